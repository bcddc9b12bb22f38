// The steps of each SFC, with the active ones lit. An initial step has a double border, as in the standard.

import { get, of } from "../api.js";
import { offsetOf, pager } from "../controls.js";
import { empty, h, show } from "../dom.js";
import { duration, isUsable, state } from "../words.js";

const SFCS = 10;

export function openSteps(page, { paging, body }) {
  return async () => {
    const { sfcs, total } = await get(of(page.controller, "sfcs"), { offset: offsetOf(page), limit: SFCS });
    show(body, sfcs.length ? h("div.view", sfcs.map(sfcPanel)) : empty("This controller has no SFC."));
    show(paging, total > SFCS && pager(page, total, SFCS));
  };
}

function sfcPanel({ instance, pou, steps }) {
  const name = instance.replace(/^\w+\./, "");
  return h(
    "section.panel",
    { "data-key": instance, "aria-label": name },
    h("div.heading", h("h2", name), h("span.muted", pou)),
    h("ul.steps", steps.map(stepBox)),
  );
}

function stepBox({ name, initial, active, duration: seconds, quality }) {
  const look = [initial && "initial", !isUsable(quality) && "unusable"].filter(Boolean).join(" ");
  const time = seconds > 0 && `${active ? " for" : "last ran"} ${duration(seconds)}`;
  return h(
    "li",
    { class: look, "aria-current": active && "step" },
    h("b", name),
    h("small", active && "● active", time),
    quality === "forced" && state(quality),
  );
}
