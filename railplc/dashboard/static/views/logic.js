// The programs as they run, and the safety functions' state machines.

import { get, of } from "../api.js";
import { commandButton, commandsOf } from "../commands.js";
import { choice, offsetOf, pager, searchBox } from "../controls.js";
import { drawing, empty, h, show, toggle } from "../dom.js";
import { isUsable, spoken, state } from "../words.js";
import { drawChart } from "./chart.js";
import { openSteps } from "./steps.js";

const PARTS = {
  rungs: { title: "Rungs", open: openRungs },
  steps: { title: "SFC steps", open: openSteps },
  source: { title: "Source", open: openSource },
  functions: { title: "Safety functions", open: openFunctions },
};
const [RUNGS, LINES, MACHINES] = [20, 200, 12];

export default function open(page) {
  const [tabs, controls, paging] = [h("div.segments"), h("div.toolbar.grow"), h("div.toolbar")];
  const body = h("div");
  let usual, shown, refresh;
  page.root.append(h("div.heading", tabs, controls, paging), body);

  async function usualPart() {
    if (!page.status.controllers.find(({ name }) => name === page.controller).has_programs)
      return "functions";
    const has = async (route) => (await get(of(page.controller, route), { limit: 0 })).total > 0;
    if (await has("sfcs")) return "steps";
    return (await has("rungs")) ? "rungs" : "source";
  }

  return {
    async refresh() {
      usual ??= await usualPart();
      const wanted = Object.hasOwn(PARTS, page.option("part")) ? page.option("part") : usual;
      if (wanted !== shown) {
        const choose = (part) => () => page.setOptions({ part, search: "", offset: "" });
        show(
          tabs,
          Object.entries(PARTS).map(([part, { title }]) => toggle(title, part === wanted, choose(part))),
        );
        for (const element of [controls, paging, body]) element.replaceChildren();
        refresh = await PARTS[wanted].open(page, { controls, paging, body });
        shown = wanted;
      }
      await refresh();
    },
  };
}

/** The drawings are fetched once for each page, and after that only the power flow. */
function openRungs(page, { controls, paging, body }) {
  const list = h("section.panel");
  let drawn, wires;
  controls.append(searchBox(page, "Search rungs by variable or title"));
  body.append(list);
  return async () => {
    const query = { search: page.option("search"), offset: offsetOf(page), limit: RUNGS };
    const fresh = JSON.stringify(query) !== drawn;
    const { rungs, total, running } = await get(of(page.controller, "rungs"), {
      ...query,
      drawn: Number(fresh),
    });
    if (fresh) {
      const figures = rungs.map(({ number, instance, title, svg }) =>
        h(
          "figure",
          h("figcaption", h("b", number), title, h("span.muted", instance)),
          h("div.scroller", drawing(svg)),
        ),
      );
      const nothing = query.search ? "No rung matches." : "This controller has no ladder or block diagrams.";
      list.replaceChildren(...(figures.length ? figures : [empty(nothing)]));
      wires = figures.map((figure) => [...figure.querySelectorAll("[data-flow]")]);
      drawn = JSON.stringify(query);
    }
    rungs.forEach(({ flow }, index) => {
      for (const wire of wires[index])
        wire.classList.toggle(
          "live",
          wire.dataset.flow.split(" ").some((i) => flow[i]),
        );
    });
    list.classList.toggle("unusable", !running);
    show(paging, pager(page, total, RUNGS));
  };
}

async function openSource(page, { controls, paging, body }) {
  const { sources } = await get(of(page.controller, "sources"));
  if (!sources.length) return () => show(body, empty("This controller has no programs."));
  const usual =
    sources.find(({ instances }) => instances.some((path) => path.split(".").length === 2)) ?? sources[0];
  const pous = choice(
    page,
    "pou",
    "POU",
    sources.map(({ pou, file }) => [pou, `${pou} (${file.split(/[\\/]/).pop()})`]),
    { instance: "" },
  );
  const place = h("span");
  let shown;
  controls.append(pous, place);
  return async () => {
    const source = sources.find(({ pou }) => pou === page.option("pou")) ?? usual;
    if (source !== shown) {
      const instances = source.instances.map((path) => [path, path.replace(/^\w+\./, "")]);
      const none = h("span.muted", "It has no instance, so it keeps no values");
      place.replaceChildren(instances.length ? choice(page, "instance", "Instance", instances) : none);
      pous.value = (shown = source).pou;
    }
    const instance = source.instances.find((path) => path === page.option("instance"));
    const query = { instance, offset: offsetOf(page), limit: LINES };
    const { lines, total } = await get(of(page.controller, "sources", source.pou), query);
    const row = ({ number, text, values }) =>
      h("tr", h("th", number), h("td.code", text), h("td", values.map(chip)));
    show(
      body,
      h("section.panel", h("div.scroller", { tabindex: 0 }, h("table.listing", h("tbody", lines.map(row))))),
    );
    show(paging, total > LINES && pager(page, total, LINES));
  };
}

function chip({ name, tag, text, quality }) {
  const look = [text === "TRUE" && "on", !isUsable(quality) && "unusable"].filter(Boolean).join(" ");
  return h(
    "span.chip",
    { class: look, title: `${tag} = ${text}` },
    name,
    h("b", text),
    quality !== "good" && state(quality),
  );
}

function openFunctions(page, { controls, paging, body }) {
  let listed, commands;
  controls.append(searchBox(page, "Search safety functions"));
  return async () => {
    const query = { search: page.option("search"), offset: offsetOf(page), limit: MACHINES };
    const { state_machines: machines, total } = await get(of(page.controller, "state-machines"), query);
    const items = machines.map(({ item }) => item);
    if (items.join() !== listed)
      [commands, listed] = [await commandsOf(page.controller, items), items.join()];
    const card = (machine) =>
      machineCard(
        machine,
        commands.filter(({ item }) => item === machine.item),
        page.controller,
      );
    const nothing = query.search
      ? "No safety function matches."
      : "This controller has no safety functions with states.";
    show(body, machines.length ? h("div.columns.cards", machines.map(card)) : empty(nothing));
    show(paging, pager(page, total, MACHINES));
  };
}

function machineCard(machine, commands, controller) {
  const exits = machine.transitions.filter(({ source }) => source === machine.state);
  return h(
    "section.panel",
    { "data-key": machine.item, "aria-label": machine.item, class: !machine.usable && "unusable" },
    h(
      "div.heading",
      h("h2", { title: machine.description }, machine.item),
      state(machine.usable ? machine.state : "stopped"),
    ),
    drawChart(machine),
    h(
      "ul.exits",
      exits.map(({ destination, when }) => h("li", h("b", `→ ${spoken(destination)}`), spoken(when))),
    ),
    machine.last_transition && h("small", `Last: ${machine.last_transition.replace("->", "→")}`),
    commands.length > 0 &&
      h(
        "div.buttons",
        commands.map((command) => commandButton(controller, command)),
      ),
  );
}
