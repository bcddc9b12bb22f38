// A train from the side, with the voltage staircase under its cars.

import { s } from "../dom.js";
import { rounded, spoken } from "../words.js";

const MARGIN = 52;
const COUPLING = 30;
const GANGWAY = 4;
const [NARROWEST_CAR, WIDEST_CAR, NARROWEST_UNIT, GUARDED_UNIT] = [34, 150, 70, 124];
const [CAR_HEIGHT, STAIRS_HEIGHT, FAULT_ROW] = [46, 84, 24];

export function drawTrain(train, computers, room, order) {
  const plan = arrange(train.units, room);
  const marks = faultMarks(train, plan);
  const aboard = computers.filter((computer) => train.units.some((unit) => unit.id === computer.unit));
  const guarded = train.units.some((unit) => unit.guard);
  const roof = Math.max(0, ...marks.map((mark) => mark.row + 1)) * FAULT_ROW + (aboard.length ? 40 : 14);
  const rail = roof + CAR_HEIGHT + 9;
  const stairs = rail + (guarded ? 68 : 50);
  const height = train.staircase.length ? stairs + STAIRS_HEIGHT + 10 : stairs - 18;
  return s(
    "svg.consist",
    {
      width: plan.width,
      height,
      role: "img",
      "aria-label": `The units ${order}`,
      class: !train.proven && "unproven",
    },
    s("path.rail", { d: `M${plan.left - 22} ${rail}H${plan.right + 22}` }),
    plan.units.map((place) => drawUnit(place, roof, train.proven, aboard)),
    train.staircase.length > 0 && drawStaircase(train.staircase, plan, stairs),
    marks.map((mark) => drawFault(mark, roof, train.state === "degraded" ? "warning" : "fault")),
  );
}

/** Give each unit and car its left and right edge. */
function arrange(units, room) {
  const counts = units.map((unit) => Math.max(unit.cars.length, 1));
  const free = room - 2 * MARGIN - COUPLING * (units.length - 1);
  const carWidth = Math.floor(
    Math.min(Math.max(free / counts.reduce((a, b) => a + b), NARROWEST_CAR), WIDEST_CAR),
  );
  const widths = units.map((unit, i) =>
    Math.max(counts[i] * carWidth, unit.guard ? GUARDED_UNIT : NARROWEST_UNIT),
  );
  const length = widths.reduce((sum, width) => sum + width + COUPLING, -COUPLING);
  const start = Math.max(MARGIN, Math.floor((room - length) / 2));
  let next = start;
  const places = units.map((unit, i) => {
    const [left, right, pitch] = [next, next + widths[i], (widths[i] + GANGWAY) / counts[i]];
    const cars = (unit.cars.length ? unit.cars : [{ id: "?" }]).map((car, n) => ({
      ...car,
      left: left + n * pitch,
      right: left + (n + 1) * pitch - GANGWAY,
    }));
    next = right + COUPLING;
    return {
      unit,
      left,
      right,
      cars,
      front: unit.reversed ? right : left,
      rear: unit.reversed ? left : right,
    };
  });
  return { units: places, left: start, right: start + length, width: start + length + MARGIN };
}

const middle = ({ left, right }) => (left + right) / 2;

function drawUnit(place, roof, proven, computers) {
  const { unit, cars } = place;
  const down = unit.controllers.some(({ usable }) => !usable);
  const own = computers.filter((computer) => computer.unit === unit.id);
  const base = roof + CAR_HEIGHT;
  const name = unit.reversed ? `${unit.id} ▸` : `◂ ${unit.id}`;
  return s(
    "g.unit",
    { "data-unit": unit.id, class: down && "down" },
    s("title", `Unit ${unit.id}${proven ? `, its front to the ${unit.reversed ? "right" : "left"}` : ""}`),
    ["front", "rear"].map((end) => drawCoupler(place, end, base - 10)),
    cars.map((car, index) =>
      drawCar(car, roof, proven && index === (unit.reversed ? cars.length - 1 : 0), unit.reversed),
    ),
    s("text.name", { x: middle(place), y: base + 29 }, proven ? name : unit.id),
    drawGuard(unit.guard, down, middle(place), base + 46),
    own.map((computer, i) => drawComputer(computer, middle(place) + (i - (own.length - 1) / 2) * 88, roof)),
  );
}

/** The car at a unit's front has a nose. */
function drawCar({ id, left, right }, top, nosed, towardsRight) {
  const bottom = top + CAR_HEIGHT;
  const [tip, tail, sign] = towardsRight ? [right, left, -1] : [left, right, 1];
  const slope = sign * Math.min(26, (right - left) / 3);
  const body = nosed
    ? s("path.body", {
        d: `M${tail} ${top}H${tip + slope}q${-slope * 0.7} 0 ${-slope} 26V${bottom}H${tail}z`,
      })
    : s("rect.body", { x: left, y: top, width: right - left, height: CAR_HEIGHT, rx: 3 });
  const [from, to] = [tip + (nosed ? slope : 6 * sign), tail - 6 * sign];
  const pitch = (Math.abs(to - from) + 3) / Math.max(Math.round(Math.abs(to - from) / 18), 1);
  const bogies = right - left > 70 ? [14, 26] : [9];
  return s(
    "g.car",
    { "data-car": id },
    bogies
      .flatMap((inset) => [left + inset, right - inset])
      .map((cx) => s("circle.wheel", { cx, cy: bottom + 3, r: 5 })),
    body,
    s("path.windows", { d: `M${from} ${top + 13}H${to}`, "stroke-dasharray": `${pitch - 3} 3` }),
    s("text", { x: (left + right) / 2, y: top + 36 }, id),
  );
}

/** Each unit draws its half: a filled head is coupled, a ring is free, and anything else has a mark. */
function drawCoupler(place, end, y) {
  const state = place.unit.couplers[end] ?? "unknown";
  const sign = place[end] === place.left ? -1 : 1;
  const x = place[end] + sign * (state === "occupied" ? COUPLING / 2 - 3.5 : 9);
  const heads = {
    occupied: () => s("rect", { x: x - 3, y: y - 5, width: 6, height: 10, rx: 1 }),
    free: () => s("circle", { cx: x, cy: y, r: 3.5 }),
  };
  return s(
    "g.coupler",
    { class: state },
    s("title", `${place.unit.id}.${end}: ${state}`),
    s("path", { d: `M${place[end]} ${y}H${x - sign * 3}` }),
    heads[state]?.() ?? s("text", { x: x + sign, y: y + 4 }, state === "fault" ? "✕" : "?"),
  );
}

function drawGuard(guard, down, x, y) {
  if (down) return s("text.alert", { x, y }, "✕ controller stopped");
  if (!guard) return null;
  if (!guard.usable) return s("text.alert", { x, y }, "✕ guard tripped");
  if (guard.emergency) return s("text.alert", { x, y }, "✕ emergency stop");
  return s("text.guard", { x, y }, guard.holder ? `held by ${guard.holder}` : `guard ${spoken(guard.state)}`);
}

function drawComputer({ name, role, state, usable }, x, roof) {
  const shown = usable ? role : "stopped";
  return s(
    "g.computer",
    { class: shown, "data-computer": name },
    s("title", `${name}: ${usable ? spoken(state) : shown}`),
    s("path", { d: `M${x} ${roof - 10}V${roof}` }),
    s("rect", { x: x - 41, y: roof - 32, width: 82, height: 22, rx: 11 }),
    s("text", { x, y: roof - 17 }, usable ? shown : "✕ stopped"),
  );
}

function drawStaircase(steps, plan, top) {
  const cars = new Map(plan.units.flatMap((place) => place.cars).map((car) => [car.id, car]));
  const highest = Math.max(1, ...steps.flatMap(({ v1, v2 }) => [v1 ?? 0, v2 ?? 0]));
  const bottom = top + STAIRS_HEIGHT;
  const y = (volts) => bottom - (Math.max(volts, 0) / highest) * (STAIRS_HEIGHT - 16);
  // A detector may be wired either way round, so each car's pair is drawn in the direction of the whole.
  const levels = steps.filter(({ v1, v2 }) => v1 != null && v2 != null).map(({ v1, v2 }) => v1 + v2);
  const slope = levels.at(-1) > levels[0] ? 1 : -1;
  const step = ({ car: id, v1, v2 }) => {
    const car = cars.get(id);
    if (!car) return null;
    if (v1 == null || v2 == null) return s("text.alert", { x: middle(car), y: bottom - 6 }, "none");
    const [left, right] = [v1, v2].sort((a, b) => slope * (a - b));
    const outline = `M${car.left} ${y(left)}H${middle(car)}V${y(right)}H${car.right}`;
    const label = (volts, x) => s("text", { x, y: y(volts) - 5 }, volts.toFixed(1).replace(/^-0.0$/, "0.0"));
    const quarter = (car.right - car.left) / 4;
    return s(
      "g.step",
      s("title", `${id}: V1 ${rounded(v1)} V, V2 ${rounded(v2)} V`),
      s("path.area", { d: `${outline}V${bottom}H${car.left}z` }),
      s("path.tread", { d: outline }),
      quarter > 15
        ? [label(left, car.left + quarter), label(right, car.right - quarter)]
        : label(Math.max(v1, v2), middle(car)),
    );
  };
  return s(
    "g.staircase",
    s("path.axis", { d: `M${plan.left} ${bottom}H${plan.right}` }),
    s("text.legend", { x: plan.left - 10, y: bottom - 14 }, "Line"),
    s("text.legend", { x: plan.left - 10, y: bottom }, "volts"),
    steps.map(step),
  );
}

/** Place each fault: between two neighbours, or else at each unit, end or car that it names. */
function faultMarks(train, plan) {
  const spans = new Map();
  for (const place of plan.units) {
    for (const car of place.cars) spans.set(car.id, car);
    for (const end of ["front", "rear"]) {
      const x = place[end] + (place[end] === place.left ? -9 : 9);
      spans.set(`${place.unit.id}.${end}`, { left: x, right: x });
    }
    spans.set(place.unit.id, place);
  }
  const marks = train.faults.flatMap((fault) => {
    const [one, other, third] = fault.where
      .map((name) => spans.get(name))
      .filter(Boolean)
      .sort((a, b) => a.left - b.left);
    const adjacent = other && !third && other.left - one.right <= COUPLING + 1;
    const places = adjacent
      ? [(one.right + other.left) / 2]
      : fault.where.filter((n) => spans.has(n)).map((n) => middle(spans.get(n)));
    return places.map((x) => ({ ...fault, x, label: fault.cause.replaceAll("-", " ") }));
  });
  const reach = [];
  for (const mark of marks.sort((a, b) => a.x - b.x)) {
    mark.width = 7 * mark.label.length + 30;
    mark.left = Math.min(Math.max(mark.x - mark.width / 2, 1), plan.width - mark.width - 1);
    const free = reach.findIndex((right) => right + 4 < mark.left);
    mark.row = free < 0 ? reach.length : free;
    reach[mark.row] = mark.left + mark.width;
  }
  return marks;
}

function drawFault({ x, left, width, row, label, cause, where, message }, roof, tone) {
  const top = row * FAULT_ROW + 2;
  return s(
    "g.located",
    { class: tone, "data-cause": cause, "data-where": where.join(",") },
    s("title", message),
    s("path", { d: `M${x} ${top + 20}V${roof + CAR_HEIGHT - 22}` }),
    s("circle", { cx: x, cy: roof + CAR_HEIGHT - 10, r: 12 }),
    s("rect", { x: left, y: top, width, height: 20, rx: 4 }),
    s("text", { x: left + width / 2, y: top + 14 }, `${tone === "fault" ? "✕" : "!"} ${label}`),
  );
}
