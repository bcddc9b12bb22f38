// Elements are built from values and never from markup, so names in a project stay text.

const SVG = "http://www.w3.org/2000/svg";
const PANEL_PADDING = 36;
const MARKS = { good: "✓", warning: "!", fault: "✕", forced: "F" };

/** An HTML element: h("button.primary", {onclick}, "Save"). The attributes are optional. */
export function h(selector, ...content) {
  return build((tag) => document.createElement(tag), selector, content);
}

/** An SVG element, likewise. */
export function s(selector, ...content) {
  return build((tag) => document.createElementNS(SVG, tag), selector, content);
}

function build(create, selector, content) {
  const [tag, ...classes] = selector.split(".");
  const element = create(tag);
  const attributes = content[0]?.constructor === Object ? content.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element[name] = value;
    else if (name === "class") classes.push(value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  if (classes.some(Boolean)) element.setAttribute("class", classes.filter(Boolean).join(" "));
  element.append(...nodes(content));
  return element;
}

function nodes(content) {
  return content
    .flat(Infinity)
    .filter((child) => child != null && child !== false && child !== "")
    .map((child) => (child instanceof Node ? child : document.createTextNode(child)));
}

/**
 * Give an element new content, keeping the nodes that are still right, and with them focus and selection.
 * A node whose `data-key` has changed is replaced, so that a click never lands on another row's button.
 */
export function show(parent, ...content) {
  const [had, wanted] = [[...parent.childNodes], nodes(content)];
  wanted.forEach((fresh, index) => (had[index] ? mend(had[index], fresh) : parent.append(fresh)));
  had.slice(wanted.length).forEach((node) => node.remove());
}

function mend(node, fresh) {
  if (node.nodeName !== fresh.nodeName || node.dataset?.key !== fresh.dataset?.key) {
    node.replaceWith(fresh);
  } else if (node.nodeType === Node.TEXT_NODE) {
    if (node.data !== fresh.data) node.data = fresh.data;
  } else {
    for (const name of node.getAttributeNames()) if (!fresh.hasAttribute(name)) node.removeAttribute(name);
    for (const { name, value } of fresh.attributes) {
      if (node.getAttribute(name) !== value) node.setAttribute(name, value);
    }
    node.onclick = fresh.onclick;
    show(node, ...fresh.childNodes);
  }
}

/** A drawing that the server has made, with its text escaped. */
export function drawing(svg) {
  return document.adoptNode(new DOMParser().parseFromString(svg, "image/svg+xml").documentElement);
}

export function panel(title, ...content) {
  return h("section.panel", h("h2", title), content);
}

/** The width for a drawing inside a panel. One whose view has just been closed has no width of its own. */
export function roomIn(panel) {
  return Math.max(panel.clientWidth - PANEL_PADDING, 200);
}

/** A state in words. Each tone has a mark too, because colour is never the only cue. */
export function badge(text, tone = "") {
  return h(
    "span.badge",
    { class: tone },
    MARKS[tone] && h("i", { "aria-hidden": "true" }, MARKS[tone]),
    text,
  );
}

export function facts(entries) {
  const known = Object.entries(entries).filter(([, value]) => value != null && value !== false);
  return h(
    "dl.facts",
    known.map(([label, value]) => h("div", h("dt", label), h("dd", value))),
  );
}

/** A heading "Speed.number" gives its column that class. A row is its cells, or {key, class, cells}. */
export function table(headings, rows, nothing = "") {
  if (!rows.length) return empty(nothing);
  const columns = headings.map((heading) => heading.split("."));
  const line = ({ cells, key, ...attributes }) =>
    h(
      "tr",
      { "data-key": key, ...attributes },
      cells.map((cell, i) => h("td", { class: columns[i][1] }, cell)),
    );
  return h(
    "div.scroller",
    h(
      "table",
      h(
        "thead",
        h(
          "tr",
          columns.map(([name, kind]) => h("th", { class: kind, scope: "col" }, name)),
        ),
      ),
      h(
        "tbody",
        rows.map((row) => line(Array.isArray(row) ? { cells: row } : row)),
      ),
    ),
  );
}

export function empty(text) {
  return h("p.empty", text);
}

export function toggle(label, pressed, onclick, attributes = {}) {
  return h("button", { type: "button", "aria-pressed": String(pressed), onclick, ...attributes }, label);
}
