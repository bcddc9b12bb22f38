// The steps of each SFC, with the active ones lit. An initial step has a double border, as in the standard.

import { get, of } from "../api.js";
import { offsetOf, pager } from "../controls.js";
import { empty, h, show } from "../dom.js";
import { duration } from "../words.js";

const SFCS = 10;

export function openSteps(page, { paging, body }) {
  return async () => {
    const query = { offset: offsetOf(page), limit: SFCS };
    const { sfcs, total, running } = await get(of(page.controller, "sfcs"), query);
    const panels = h("div.view", { class: !running && "unusable" }, sfcs.map(sfcPanel));
    show(body, sfcs.length ? panels : empty("This controller has no SFC."));
    show(paging, total > SFCS && pager(page, total, SFCS));
  };
}

function sfcPanel({ instance, pou, steps, transitions }) {
  const waysOut = ({ name }) => transitions.filter(({ sources }) => sources.includes(name));
  return h(
    "section.panel",
    { "aria-label": instance },
    h("div.heading", h("h2", instance), h("span.muted", pou)),
    h(
      "ul.steps",
      steps.map((step) => stepCard(step, waysOut(step))),
    ),
  );
}

function stepCard({ name, initial, actions, active, duration: seconds }, waysOut) {
  const time = seconds > 0 && `${active ? " for" : "last ran"} ${duration(seconds)}`;
  const wayOut = ({ sources, destinations, when }) => {
    const others = sources.filter((source) => source !== name);
    const together = others.length > 0 && h("small", `together with ${others.join(", ")}`);
    return h("li", h("b", `→ ${destinations.join(" and ")}`), when, together);
  };
  return h(
    "li",
    h(
      "div.box",
      { class: initial && "initial", "aria-current": active && "step" },
      h("b", name),
      h("small", active && "● active", time),
    ),
    actions.map((action) => h("code", action)),
    h("ul.exits", waysOut.map(wayOut)),
  );
}
