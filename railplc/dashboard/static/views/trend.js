// The last ten minutes of some tags, each on its own scale. A gap is a value that could not be trusted.

import { h, s } from "../dom.js";
import { duration, isUsable, rounded, state } from "../words.js";

/** The time axis grows through these as samples come in. */
const SPANS = [20_000, 60_000, 120_000, 600_000];
const LONGEST_GAP = 3000;
const [HEIGHT, LEFT, PADDING] = [64, 76, 8];

export class Trend {
  #samples = new Map();
  #now = 0;

  record(time, readings) {
    this.#now = time;
    this.#samples = new Map(
      readings.map((reading) => {
        const kept = (this.#samples.get(reading.name) ?? []).filter(
          (old) => old.time > time - SPANS.at(-1) && old.time < time,
        );
        return [reading.name, [...kept, { ...reading, time }]];
      }),
    );
  }

  draw(width, remove) {
    const oldest = Math.min(...[...this.#samples.values()].map(([first]) => first.time));
    const span = SPANS.find((each) => each >= this.#now - oldest) ?? SPANS.at(-1);
    const lanes = [...this.#samples].map(([name, samples]) => {
      const { text, unit, quality } = samples.at(-1);
      const close = h(
        "button.quiet",
        { "aria-label": `Stop trending ${name}`, onclick: () => remove(name) },
        "✕",
      );
      return h(
        "div.lane",
        { "data-key": name },
        h(
          "div.toolbar",
          h("span.grow", name),
          quality !== "good" && state(quality),
          h("b.value", `${text} ${unit}`),
          close,
        ),
        this.#plot(name, samples, width, span),
      );
    });
    return [
      lanes,
      h(
        "div.timescale",
        [span, span / 2].map((ago) => h("span", `${duration(ago / 1000)} ago`)),
        h("span", "now"),
      ),
    ];
  }

  #plot(name, samples, width, span) {
    const trusted = samples.filter(({ quality, value }) => isUsable(quality) && value != null);
    const { level, low, high, label } = scaleOf(trusted);
    const x = (time) => (width - 1 - ((this.#now - time) / span) * (width - LEFT)).toFixed(1);
    const y = (value) =>
      (HEIGHT - PADDING - (high > low ? (value - low) / (high - low) : 0.5) * (HEIGHT - 2 * PADDING)).toFixed(
        1,
      );
    let before = null;
    const steps = samples.map((sample) => {
      const joined = before && sample.time - before.time < LONGEST_GAP;
      before = isUsable(sample.quality) && sample.value != null ? sample : null;
      return before
        ? joined
          ? `H${x(sample.time)}V${y(level(sample))}`
          : `M${x(sample.time)} ${y(level(sample))}`
        : "";
    });
    return s(
      "svg.plot",
      { width, height: HEIGHT, role: "img", "aria-label": `Trend of ${name}` },
      trusted.length > 0 &&
        [...new Set([low, high])].map((value) => [
          s("path.grid", { d: `M${LEFT} ${y(value)}H${width}` }),
          s("text.end", { x: LEFT - 8, y: Number(y(value)) + 4 }, label(value)),
        ]),
      s("path.trace", { d: steps.join("") }),
    );
  }
}

/** Names, such as an enumeration's, each get a level. */
function scaleOf(samples) {
  const kind = typeof samples[0]?.value;
  if (kind !== "number") {
    const names =
      kind === "boolean" ? ["FALSE", "TRUE"] : [...new Set(samples.map(({ text }) => text))].sort();
    return {
      level: ({ text }) => names.indexOf(text),
      low: 0,
      high: names.length - 1,
      label: (i) => names[i].slice(0, 10),
    };
  }
  const values = samples.map(({ value }) => value);
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const label = (value) => {
    const { text } = samples[values.indexOf(value)];
    return text.startsWith("T#")
      ? `${rounded(value / 1e6)} ms`
      : text.length <= 10
        ? text
        : value.toPrecision(4);
  };
  return { level: ({ value }) => value, low, high, label };
}
