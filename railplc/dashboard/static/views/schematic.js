// The server's drawing of the layout, and what is laid over it: reservations, points and trains.

import { drawing, s, show } from "../dom.js";
import { spoken } from "../words.js";

const HEADROOM = 6;
const PLATE = 17;

export class Schematic {
  constructor(svg, onselect) {
    this.svg = drawing(svg);
    const box = this.svg.viewBox.baseVal;
    [this.width, this.height] = [box.width, box.height + 2 * HEADROOM];
    this.svg.setAttribute("viewBox", `${box.x} ${box.y - HEADROOM} ${this.width} ${this.height}`);
    this.groups = new Map(
      [...this.svg.querySelectorAll("[data-resource]")].map((g) => [g.dataset.resource, g]),
    );
    this.lines = new Map(
      [...this.groups].map(([name, group]) => [name, [...group.querySelectorAll("polyline")]]),
    );
    this.sections = new Map();
    for (const [name, group] of this.groups) {
      const [line] = this.lines.get(name);
      const { track, from, to } = group.dataset;
      const hub = [line.points[1], line.points[1]];
      group.prepend(s("polyline.reach", { points: listed(track === undefined ? hub : cornersOf(line)) }));
      group.onclick = () => onselect(name);
      if (track === undefined) continue;
      if (!this.sections.has(track)) this.sections.set(track, []);
      this.sections.get(track).push({ from: Number(from), to: Number(to), corners: cornersOf(line) });
    }
    [this.under, this.over] = [s("g"), s("g.overlay")];
    this.svg.querySelector(".paper").replaceWith(this.under);
    this.svg.append(this.over);
  }

  zoom(scale) {
    this.scale = scale;
    this.svg.setAttribute("width", Math.floor(this.width * scale));
    this.svg.setAttribute("height", Math.floor(this.height * scale));
  }

  select(name) {
    if (name === this.selected) return;
    this.groups.get(this.selected)?.classList.remove("selected");
    this.groups.get(name)?.classList.add("selected");
    this.groups.get(name)?.scrollIntoView({ block: "nearest", inline: "nearest" });
    this.selected = name;
  }

  /** `hue(number)` is the class that colours a train, and `isKnown(resource)` whether its table is current. */
  show({ resources, points, trains }, hue, isKnown) {
    const used = Object.entries(resources).filter(([name]) => this.groups.has(name));
    show(
      this.under,
      used.map(([name, table]) => this.#reservation(name, table, points[name], hue, isKnown(name))),
    );
    const plates = [];
    show(
      this.over,
      Object.entries(points).map(([name, lie]) => this.#points(name, lie)),
      used.filter(([, table]) => table.blocked).map(([name]) => this.#flag(name, "blocked", "fault", 1)),
      trains.map((train) => this.#train(train, hue(train.number), plates)),
    );
  }

  /** Trains that share a resource share its band, stripe by stripe. */
  #reservation(name, { trains }, lie, hue, known) {
    const lines = this.lines.get(name).filter((_, way) => !lie || lie.ways.includes(way));
    const stripes = (index) =>
      trains.length > 1 && {
        "stroke-dasharray": `10 ${10 * (trains.length - 1)}`,
        "stroke-dashoffset": -10 * index,
      };
    const band = (line, train, index) =>
      s("polyline", { class: hue(train), points: line.getAttribute("points"), ...stripes(index) });
    return s(
      "g.reserved",
      { "data-reserved": name, class: !known && "unusable" },
      lines.map((line) => trains.map((train, index) => band(line, train, index))),
    );
  }

  /** A way that is not set is a gap in the line, and goes underneath the one that is. */
  #points(name, { ways, machines }) {
    this.lines.get(name).forEach((leg, way) => {
      if (leg.classList.contains("open") === ways.includes(way) && leg.classList.toggle("open")) {
        this.groups.get(name).querySelector(".reach").after(leg);
      }
    });
    const astray = machines.find(({ position }) => position !== "left" && position !== "right");
    return (
      astray && this.#flag(name, spoken(astray.position), astray.position === "moving" ? "" : "fault", 0)
    );
  }

  #flag(name, text, tone, row) {
    const corners = cornersOf(this.lines.get(name)[0]);
    const { x, y } = this.groups.get(name).dataset.track === undefined ? corners[1] : along(corners, 0.5);
    return s("text.flag", { class: tone, x, y: y + 30 + 11 * row }, tone ? `✕ ${text}` : text);
  }

  #train(train, hue, plates) {
    const front = train.front && this.#place(train.front, train.occupies);
    if (!front) return null;
    const end = train.authority.length > 0 && this.#place(train.authority_end, train.authority);
    const lines = (kind, stretches) =>
      stretches
        .flatMap((stretch) => this.#courses(stretch))
        .map((course) => s(`polyline.${kind}`, { points: listed(course) }));
    const plate = placePlate(front, 7 * train.number.length + 14, plates);
    const isFar = end && Math.hypot(end.x - front.x, end.y - front.y) > 60;
    return s(
      "g.mover",
      { class: `${hue} ${train.usable ? "" : "unusable"}`, "data-train": train.number },
      lines("authority", train.authority),
      end &&
        s(
          "g.limit",
          s("path", { d: "M-5 -9H0V9H-5", transform: `translate(${end.x} ${end.y}) rotate(${end.angle})` }),
          isFar && s("text", { x: end.x, y: end.y + 24 }, train.number),
        ),
      lines("occupied", train.occupies),
      s("path.nose", {
        d: "M-8 -5.5H0L7 0L0 5.5H-8z",
        transform: `translate(${front.x} ${front.y}) rotate(${front.angle})`,
      }),
      s("path.stem", { d: `M${front.x} ${front.y}L${plate.x} ${plate.y}` }),
      s("rect.plate", {
        x: plate.x - plate.width / 2,
        y: plate.y - PLATE / 2,
        width: plate.width,
        height: PLATE,
        rx: 3,
      }),
      s("text.number", { x: plate.x, y: plate.y + 4 }, train.number),
    );
  }

  /** The point at the far end of some stretches, with the direction of travel there. */
  #place({ track, at }, stretches) {
    const last = stretches.findLast((stretch) => stretch.track === track && stretch.from !== stretch.to);
    const down = last && at < (last.from + last.to) / 2;
    const inside = at + (down ? 0.01 : -0.01);
    const distance = ({ from, to }) => Math.max(from - inside, inside - to, 0);
    const [section] = (this.sections.get(track) ?? []).toSorted((a, b) => distance(a) - distance(b));
    if (!section) return null;
    const place = along(section.corners, share(section, at));
    return { ...place, angle: place.angle + (down ? 180 : 0) };
  }

  /** The lines that cover a stretch, one for each section. */
  #courses({ track, from, to }) {
    const [low, high] = [Math.min(from, to), Math.max(from, to)];
    return (this.sections.get(track) ?? [])
      .filter((section) => section.from < high && low < section.to)
      .map((section) => {
        const [first, last] = [low, high].map((at) => along(section.corners, share(section, at)));
        return [first, ...section.corners.slice(first.corner, last.corner), last];
      });
  }
}

/** A train's number goes above it, or beside it on a slope, unless another's is there already. */
function placePlate({ x, y, angle }, width, taken) {
  const slope = Math.tan((angle * Math.PI) / 180);
  const beside = Math.sign(slope) * (width / 2 + 18);
  const offsets =
    Math.abs(slope) > 1
      ? [
          [beside, 0],
          [-beside, 0],
        ]
      : [
          [0, -29],
          [0, 29],
        ];
  const places = offsets.map(([dx, dy]) => ({ x: x + dx, y: y + dy, width }));
  const clash = (a, b) => Math.abs(a.x - b.x) < (a.width + b.width) / 2 && Math.abs(a.y - b.y) < PLATE;
  const plate = places.find((place) => !taken.some((other) => clash(place, other))) ?? places[0];
  taken.push(plate);
  return plate;
}

const cornersOf = (line) => [...line.points].map(({ x, y }) => ({ x, y }));
const listed = (course) => course.map(({ x, y }) => `${x.toFixed(1)},${y.toFixed(1)}`).join(" ");
const share = ({ from, to }, at) => Math.min(Math.max((at - from) / (to - from || 1), 0), 1);

/** The point at a fraction of a line, its heading in degrees, and the index of the next corner. */
function along(corners, fraction) {
  const lengths = corners.slice(1).map(({ x, y }, i) => Math.hypot(x - corners[i].x, y - corners[i].y));
  let left = fraction * lengths.reduce((a, b) => a + b);
  let index = 0;
  while (index < lengths.length - 1 && left > lengths[index]) left -= lengths[index++];
  const [from, to, part] = [corners[index], corners[index + 1], left / (lengths[index] || 1)];
  const [dx, dy] = [to.x - from.x, to.y - from.y];
  return {
    x: from.x + dx * part,
    y: from.y + dy * part,
    angle: (Math.atan2(dy, dx) * 180) / Math.PI,
    corner: index + 1,
  };
}
