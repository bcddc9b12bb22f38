// The schematic, the trains on it, and the table of the resource that is selected.

import { get, of } from "../api.js";
import { commandButton, commandsOf } from "../commands.js";
import { choice } from "../controls.js";
import { badge, empty, facts, h, s, show, table } from "../dom.js";
import { count, isUsable, speed, spoken, state } from "../words.js";
import { Schematic } from "./schematic.js";

const HUES = 6;
/** It opens as large as fits, but not so small that the labels cannot be read. */
const [LEAST_LEGIBLE, LARGEST] = [0.88, 1.4];
/** The share of the window that the style sheet lets the schematic have. */
const TALLEST = 0.76;

export default function open(page) {
  if (!page.status.subjects.includes("track")) {
    return {
      refresh: () =>
        show(page.root, empty("No controller here has a layout. Declare one with [track] in railplc.toml.")),
    };
  }
  const [frame, areas, trainList, details] = [
    h("div.scroller.layout", { tabindex: 0 }),
    h("div.toolbar"),
    h("div"),
    h("div"),
  ];
  const numbers = [];
  const commands = new Map();
  let schematic, owners, chooser;
  let zoomedByHand = false;

  const hue = (number) => `hue-${((numbers.indexOf(number) + 1 || numbers.push(number)) - 1) % HUES}`;
  const fitting = () =>
    Math.min((frame.clientWidth - 2) / schematic.width, (TALLEST * innerHeight - 2) / schematic.height);

  async function build() {
    const drawn = await get("track/schematic");
    [schematic, owners] = [
      new Schematic(drawn.svg, (name) => page.setOption("resource", name)),
      drawn.owners,
    ];
    const names = [...schematic.groups.keys()].sort(new Intl.Collator("en", { numeric: true }).compare);
    chooser = choice(page, "resource", "Resource", [
      ["", "Select a resource"],
      ...names.map((name) => [name, name]),
    ]);
    const zoom = (label, named, scale) =>
      h("button", { "aria-label": named, onclick: () => zoomTo(scale()) }, label);
    const zooming = [
      zoom("−", "Zoom out", () => schematic.scale / 1.3),
      zoom("+", "Zoom in", () => schematic.scale * 1.3),
      zoom("Fit", "Fit", fitting),
    ];
    frame.append(schematic.svg);
    page.root.replaceChildren(
      h("section.panel", h("div.heading", areas, h("div.toolbar", zooming)), frame, legend()),
      h(
        "div.columns.uneven",
        h("section.panel", h("h2", "Trains"), trainList),
        h(
          "section.panel",
          { "aria-label": "Reservation table" },
          h("div.heading", h("h2", "Reservations"), chooser),
          details,
        ),
      ),
    );
    followWindow();
  }

  function zoomTo(scale) {
    zoomedByHand = true;
    schematic.zoom(Math.min(Math.max(scale, 0.02), 6));
  }

  /** A tablet that is turned must not lose a part of the line. */
  function followWindow() {
    const scale = Math.min(Math.max(fitting(), LEAST_LEGIBLE), LARGEST);
    if (!zoomedByHand && scale !== schematic.scale) schematic.zoom(scale);
  }

  async function resourceDetails(name, railway) {
    if (!schematic.groups.has(name)) return empty("Select a section or points to see who has reserved it.");
    const owner = owners[name];
    if (!railway.waysides.some((wayside) => wayside.name === owner))
      return empty(`Its table is kept by ${owner}, which is not hosted here.`);
    const machines = railway.points[name]?.machines ?? [];
    const items = [`Reservation.${name}`, ...machines.map(({ id }) => `Points.${id}`)];
    if (!commands.has(name)) commands.set(name, await commandsOf(owner, items));
    const [{ value, quality }] = (await get(of(owner, "values"), { tag: `${items[0]}.Table` })).values;
    const lies = machines.map(({ id, position, locked }) => [
      `Points ${id}`,
      [state(position), locked && badge("locked")],
    ]);
    const rows = value.Bulletins.map((bulletin) => [
      swatch(bulletin.Train, hue),
      direction(bulletin, !("track" in schematic.groups.get(name).dataset)),
      bulletin.SharesLow || bulletin.SharesHigh ? "may be shared" : "exclusive",
    ]);
    return h(
      "div",
      { class: !isUsable(quality) && "unusable", "data-key": name },
      facts({
        Wayside: owner,
        Version: count(value.Version),
        Blocked: value.Blocked && badge("blocked", "fault"),
        "Flank holds": value.FlankHolds > 0 && value.FlankHolds,
        ...Object.fromEntries(lies),
      }),
      table(["Bulletin", "Runs", "Use"], rows, "No train has reserved it."),
      h(
        "div.buttons",
        commands.get(name).map((command) => commandButton(owner, command)),
      ),
    );
  }

  const resized = () => schematic && followWindow();
  addEventListener("resize", resized);

  return {
    close: () => removeEventListener("resize", resized),
    async refresh() {
      if (!schematic) await build();
      const railway = await get("track");
      const current = new Set(railway.waysides.filter(({ usable }) => usable).map(({ name }) => name));
      railway.trains.forEach(({ number }) => hue(number));
      schematic.show(railway, hue, (resource) => current.has(owners[resource]));
      show(areas, h("h2.large", "Track"), waysideBadges(railway.waysides));
      show(trainList, trainTable(railway.trains, hue));
      const selected = page.option("resource");
      schematic.select(selected);
      if (document.activeElement !== chooser) chooser.value = selected;
      show(details, await resourceDetails(selected, railway));
    },
  };
}

function waysideBadges(waysides) {
  if (!waysides.length)
    return h("span.muted", "No wayside is hosted here, so reservations and points are not shown");
  const unusual = waysides.filter(({ usable, state: now }) => !usable || now !== "open");
  if (!unusual.length) return badge("open to trains", "good");
  return unusual.map(({ name, usable, state: now }) =>
    badge(`${name}: ${usable ? spoken(now) : "stopped"}`, usable && now === "closed" ? "warning" : "fault"),
  );
}

function direction({ Entry: entry, Exit: exit }, isJunction) {
  if (isJunction) return `end ${entry} to ${exit}`;
  return entry === exit ? "in and back" : entry < exit ? "up" : "down";
}

function swatch(number, hue) {
  return h("span.swatch", { class: hue(number) }, number);
}

function trainTable(trains, hue) {
  const rows = trains.map((train) => ({
    key: train.number,
    class: !train.usable && "unusable",
    cells: [
      swatch(train.number, hue),
      [
        state(train.usable ? train.state : "stopped"),
        train.supervision === "emergency_brake" && train.speed > 0 && state(train.supervision),
        train.waiting && h("small", train.waiting),
      ],
      train.front ? `${train.front.track}, ${count(Math.round(train.front.at))} m` : "not located",
      speed(train.speed),
      speed(train.permitted_speed),
      `${count(Math.round(train.authority_length))} m`,
    ],
  }));
  const headings = [
    "Train",
    "State.wide",
    "Front.tight",
    "Speed.number",
    "Permitted.number",
    "Authority.number",
  ];
  return table(
    headings,
    rows,
    "No train's controller is hosted here. Reservations still show their numbers.",
  );
}

function legend() {
  const key = (label, ...shapes) =>
    h("li", s("svg.hue-0", { width: 34, height: 18, viewBox: "0 -9 34 18" }, shapes), label);
  return h(
    "ul.legend",
    key("Train", s("g.mover", s("path.nose", { d: "M2 -5H24L30 0L24 5H2z" }))),
    key("Reserved", s("g.reserved", s("polyline", { points: "0,0 34,0" }))),
    key(
      "Authority and its end",
      s(
        "g.mover",
        s("polyline.authority", { points: "0,0 30,0" }),
        s("g.limit", s("path", { d: "M25 -7H30V7H25" })),
      ),
    ),
  );
}
