// Each train: what its methods say, and its units, couplers, computers, guards and faults where they are.

import { get } from "../api.js";
import { badge, empty, facts, h, roomIn, show, table } from "../dom.js";
import { count, several, spoken, state } from "../words.js";
import { drawTrain } from "./train-drawing.js";

const METHODS = { handshake: "Handshake", chain: "Identity chain", voltage: "Voltage line" };
const HALF_MARGIN = 26;

export default function open(page) {
  return {
    async refresh() {
      const { trains, computers } = await get("trains");
      const isDriven = (train) => train.units.some((unit) => unit.guard);
      trains.sort((a, b) => isDriven(b) - isDriven(a));
      const drawn = new Set(trains.flatMap((train) => train.units.map((unit) => unit.id)));
      const others = computers.filter((computer) => !drawn.has(computer.unit));
      show(
        page.root,
        trains.map((train) => trainPanel(train, computers, roomIn(page.root))),
        others.length > 0 && computersPanel(others),
        !trains.length &&
          !others.length &&
          empty("No controller here belongs to a train. Declare one with [unit] in railplc.toml."),
      );
    },
  };
}

function trainPanel(train, computers, room) {
  const order = train.units.map((unit) => (unit.reversed ? "~" : "") + unit.id).join(" ");
  const cars = train.units.reduce((sum, unit) => sum + unit.cars.length, 0);
  const isHalf = cars <= 2 && room > 900;
  const size = [
    several(train.units.length, "unit"),
    several(cars, "car"),
    train.length > 0 && `${count(Math.round(train.length))} m`,
    train.mass > 0 && `${count(Math.round(train.mass))} t`,
  ];
  const methods = Object.entries(train.methods).map(([method, says]) => [METHODS[method], state(says)]);
  return h(
    "section.panel",
    { class: `${isHalf ? "half" : ""} ${train.usable ? "" : "unusable"}`, "aria-label": `Train ${order}` },
    h(
      "div.heading",
      h(
        "div",
        h(
          "div.toolbar",
          h("h2.large", train.number ? `Train ${train.number}` : `Train ${order}`),
          state(train.state),
        ),
        h("p.muted", train.proven ? size.filter(Boolean).join(" · ") : "The order drawn is not proven"),
      ),
      facts(Object.fromEntries(methods)),
    ),
    h(
      "div.scroller",
      { tabindex: 0 },
      drawTrain(train, computers, isHalf ? room / 2 - HALF_MARGIN : room, order),
    ),
    findings(train),
  );
}

function findings(train) {
  const tone = train.state === "degraded" ? "warning" : "fault";
  const lines = train.faults.map(({ cause, message }) =>
    h("li", badge(cause.replaceAll("-", " "), tone), message),
  );
  if (!lines.length && train.reason) lines.push(h("li.muted", train.reason));
  const braking = train.units.filter(({ guard }) => guard?.usable && guard.emergency).map((unit) => unit.id);
  if (braking.length)
    lines.push(h("li", badge("emergency stop", "fault"), `latched in ${braking.join(", ")}`));
  return lines.length > 0 && h("ul.findings", lines);
}

function computersPanel(computers) {
  const rows = computers.map((computer) => ({
    class: !computer.usable && "unusable",
    cells: [
      computer.name,
      computer.unit,
      computer.role,
      spoken(computer.state),
      computer.master,
      computer.standby,
    ],
  }));
  return h(
    "section.panel",
    h("h2", "Computers"),
    table(["Computer", "In unit", "Role", "State", "Master", "Standby"], rows),
  );
}
