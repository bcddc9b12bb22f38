// How values are written, and which states deserve a colour.

import { badge } from "./dom.js";

const TONES = {
  good: ["confirmed", "complete", "online", "running"],
  warning: ["degraded", "refusing", "out_of_range", "unit_missing", "no_end_position", "warning", "lapsed"],
  fault: [
    ...["failed", "fault", "faulted", "lost", "stale", "refused", "stopped", "trailed", "tripped"],
    ...["emergency", "emergency_brake", "storage_failed"],
  ],
  forced: ["forced"],
};

export const spoken = (name) => String(name).replaceAll("_", " ");
export const toneOf = (name) => Object.keys(TONES).find((tone) => TONES[tone].includes(name)) ?? "";
export const state = (name) => badge(spoken(name), toneOf(name));
export const isUsable = (quality) => quality === "good" || quality === "forced";
export const count = (number) => number.toLocaleString("en-GB");
export const several = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;
export const speed = (metresASecond) => `${Math.round(metresASecond * 3.6)} km/h`;
export const rounded = (number) =>
  Number(number.toPrecision(3)).toLocaleString("en-GB", { maximumFractionDigits: 9 });

export function duration(seconds) {
  if (seconds < 1e-3) return `${rounded(seconds * 1e6)} µs`;
  if (seconds < 1) return `${rounded(seconds * 1e3)} ms`;
  if (seconds < 120) return `${rounded(seconds)} s`;
  return seconds < 7200 ? `${Math.round(seconds / 60)} min` : `${Math.round(seconds / 3600)} h`;
}

/** Local time, with the date unless it is today. */
export function clock(milliseconds) {
  const when = new Date(milliseconds);
  const time = when.toLocaleTimeString("en-GB");
  return when.toDateString() === new Date().toDateString()
    ? time
    : `${when.toLocaleDateString("sv")} ${time}`;
}
