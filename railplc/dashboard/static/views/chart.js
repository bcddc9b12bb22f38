// A state machine as a ring of states. The present one is filled, and its ways out stand out.

import { s } from "../dom.js";
import { spoken, toneOf } from "../words.js";

const [WIDTH, NODE_HEIGHT, BOW] = [380, 24, 13];

export function drawChart({ states, transitions, state: present, item }) {
  const height = states.length > 5 ? 230 : 190;
  const places = new Map(
    states.map((name, index) => {
      const angle = (2 * Math.PI * index) / states.length - Math.PI / 2;
      const half = 3.3 * name.length + 12;
      return [
        name,
        { x: WIDTH / 2 + 126 * Math.cos(angle), y: height / 2 + (height / 2 - 16) * Math.sin(angle), half },
      ];
    }),
  );
  const arrows = new Map();
  for (const { source, destination, when } of transitions.filter((row) => row.source !== row.destination)) {
    const key = `${source} ${destination}`;
    arrows.set(key, { source, destination, when: [...(arrows.get(key)?.when ?? []), spoken(when)] });
  }
  const byImportance = [...arrows.values()].sort((a, b) => (a.source === present) - (b.source === present));
  return s(
    "svg.chart",
    { viewBox: `0 0 ${WIDTH} ${height}`, role: "img", "aria-label": `${item} is ${spoken(present)}` },
    byImportance.map(({ source, destination, when }) =>
      s(
        "g.arrow",
        { class: source === present && "next" },
        s("title", `${spoken(source)} → ${spoken(destination)}: ${when.join(", or ")}`),
        arrow(places.get(source), places.get(destination)),
      ),
    ),
    [...places].map(([name, { x, y, half }]) =>
      s(
        "g.node",
        { class: name === present && `present ${toneOf(name)}` },
        s("rect", {
          x: x - half,
          y: y - NODE_HEIGHT / 2,
          width: 2 * half,
          height: NODE_HEIGHT,
          rx: NODE_HEIGHT / 2,
        }),
        s("text", { x, y: y + 4 }, spoken(name)),
      ),
    ),
  );
}

/** Each arrow bows to its right, so that the two between a pair of states lie apart. */
function arrow(from, to) {
  const [dx, dy] = [to.x - from.x, to.y - from.y];
  const length = Math.hypot(dx, dy);
  const bend = { x: (from.x + to.x) / 2 - (dy / length) * BOW, y: (from.y + to.y) / 2 + (dx / length) * BOW };
  const [start, end] = [edge(from, bend), edge(to, bend)];
  const angle = (Math.atan2(end.y - bend.y, end.x - bend.x) * 180) / Math.PI;
  return [
    s("path.shaft", { d: `M${start.x} ${start.y}Q${bend.x} ${bend.y} ${end.x} ${end.y}` }),
    s("path.head", { d: "M1 0L-6 -3.2V3.2z", transform: `translate(${end.x} ${end.y}) rotate(${angle})` }),
  ];
}

function edge({ x, y, half }, towards) {
  const [dx, dy] = [towards.x - x, towards.y - y];
  const reach = Math.min((half + 1) / Math.abs(dx), (NODE_HEIGHT / 2 + 2) / Math.abs(dy), 0.9);
  return { x: x + dx * reach, y: y + dy * reach };
}
