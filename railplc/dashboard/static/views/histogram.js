// A histogram of durations. Both axes are logarithmic, so that one late scan in a million can be seen.

import { empty, s } from "../dom.js";
import { count, duration } from "../words.js";

const [HEIGHT, LEFT, TOP, BOTTOM] = [150, 44, 16, 22];
const BAR_RATIO = 2 ** 0.25;

export function drawHistogram(title, buckets, period, width) {
  if (!buckets.length) return empty("There has been no scan.");
  const first = Math.floor(Math.log10(Math.min(buckets[0][0] / BAR_RATIO, period / 10)));
  const last = Math.log10(Math.max(buckets.at(-1)[0], period) * 2);
  const decades = Math.max(Math.ceil(Math.log10(Math.max(...buckets.map(([, scans]) => scans)))), 1);
  const floor = HEIGHT - BOTTOM;
  const x = (seconds) => LEFT + ((Math.log10(seconds) - first) / (last - first)) * (width - LEFT - 20);
  const y = (scans) => floor - ((Math.log10(scans) + 0.3) / (decades + 0.3)) * (floor - TOP);
  const powers = (from, to) => Array.from({ length: Math.floor(to) - from + 1 }, (_, i) => 10 ** (from + i));
  const bar = ([bound, scans]) => {
    const left = x(bound / BAR_RATIO);
    const shape = { x: left, y: y(scans), width: Math.max(x(bound) - left - 1, 1), height: floor - y(scans) };
    return s(
      "rect.bar",
      { ...shape, class: bound / BAR_RATIO >= period && "over" },
      s("title", `${count(scans)} up to ${duration(bound)}`),
    );
  };
  return s(
    "svg.plot",
    { width, height: HEIGHT, role: "img", "aria-label": `Histogram of ${title.toLowerCase()}` },
    powers(0, decades).map((scans) => [
      s("path.grid", { d: `M${LEFT} ${y(scans)}H${width}` }),
      s("text.end", { x: LEFT - 8, y: y(scans) + 4 }, scans.toLocaleString("en", { notation: "compact" })),
    ]),
    powers(first, last).map((seconds) => s("text", { x: x(seconds), y: HEIGHT - 5 }, duration(seconds))),
    buckets.filter(([, scans]) => scans).map(bar),
    s("path.period", { d: `M${x(period)} ${TOP - 3}V${floor}` }),
    s("text", { x: x(period), y: TOP - 7 }, "period"),
  );
}
