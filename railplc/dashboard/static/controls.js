// Searching and paging, whose state is kept in the address.

import { h } from "./dom.js";
import { count } from "./words.js";

export function searchBox(page, label) {
  const oninput = ({ target }) => page.setOptions({ search: target.value, offset: "" });
  return h("input", {
    type: "search",
    "aria-label": label,
    placeholder: label,
    value: page.option("search"),
    oninput,
  });
}

/** `options` are pairs of a value and its label. */
export function choice(page, name, label, options, alsoCleared = {}) {
  const onchange = ({ target }) => page.setOptions({ [name]: target.value, offset: "", ...alsoCleared });
  const entries = options.map(([value, text]) =>
    h("option", { value, selected: value === page.option(name) }, text),
  );
  return h("select", { "aria-label": label, onchange }, entries);
}

export function offsetOf(page) {
  return Math.max(Number.parseInt(page.option("offset"), 10) || 0, 0);
}

export function pager(page, total, limit) {
  const offset = offsetOf(page);
  const turn = (label, to, disabled) =>
    h("button", { disabled, onclick: () => page.setOption("offset", to || "") }, label);
  if (offset && offset >= total) page.setOption("offset", "");
  const range = total > limit ? `${count(offset + 1)}–${count(Math.min(offset + limit, total))} of ` : "";
  return [
    h("span.muted", `${range}${count(total)}${range ? "" : " in all"}`),
    total > limit && [
      turn("Previous", Math.max(offset - limit, 0), offset === 0),
      turn("Next", offset + limit, offset + limit >= total),
    ],
  ];
}
