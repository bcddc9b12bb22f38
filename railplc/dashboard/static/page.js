// The frame round every view: the address, the header, and the watch on the connection and the scans.

import { notify } from "./dialogs.js";
import { badge, empty, h, show } from "./dom.js";
import { ApiError, request } from "./http.js";
import { logIn, logInAs, logOut, session } from "./login.js";
import { showStage, stopFollowing } from "./stage.js";
import { clock, several, toneOf } from "./words.js";

const INTERVAL = 250;
/** Milliseconds without an answer, after which the values count as stale. */
const SILENCE = 2000;

const VIEWS = {
  train: { title: "Train", module: "./views/train.js", wholeSite: true },
  track: { title: "Track", module: "./views/track.js", wholeSite: true },
  logic: { title: "Logic", module: "./views/logic.js" },
  io: { title: "I/O", module: "./views/io.js" },
  health: { title: "Health", module: "./views/health.js" },
  driving: {
    title: "Remote driving",
    module: "/driving/view.js",
    style: "/driving/view.css",
    wholeSite: true,
    // A driver must be told that the link is lost, and not be left with a greyed "Driven remotely".
    watchesLink: true,
  },
};

const element = (id) => document.getElementById(id);
const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

let status = null;
let lastAnswer = 0;
let connected = true;
let current = null;
let wake = () => {};

function address() {
  const [, name = "", query = ""] = location.hash.match(/^#\/(\w*)\??(.*)$/s) ?? [];
  return { name, options: new URLSearchParams(query) };
}

function link(name, options = { controller: address().options.get("controller") }) {
  const query = new URLSearchParams([...Object.entries(options)].filter(([, value]) => value)).toString();
  return `#/${name}${query ? `?${query}` : ""}`;
}

function chosenController() {
  const named = status.controllers.find(({ name }) => name === address().options.get("controller"));
  return named ?? status.controllers[0];
}

/** What a view is given. */
function pageFor(root) {
  const setOptions = (changes) => {
    const options = { ...Object.fromEntries(address().options), ...changes };
    if (root.isConnected) history.replaceState(null, "", link(current.name, options));
    wake();
  };
  return {
    root,
    controller: chosenController().name,
    get status() {
      return status;
    },
    option: (name) => address().options.get(name) ?? "",
    setOption: (name, value) => setOptions({ [name]: value }),
    setOptions,
    link,
    logIn,
  };
}

function closeView() {
  current?.view?.close?.();
  current?.abandon?.();
  current = null;
}

function openView() {
  if (!status) return;
  closeView();
  const name = Object.hasOwn(VIEWS, address().name) ? address().name : (status.subjects[0] ?? "io");
  const root = h("div", { class: `view ${name}` });
  element("view").replaceChildren(root);
  current = { name, root, view: null, answered: Date.now(), problem: "" };
  document.title = `${VIEWS[name].title} · ${chosenController().name} · railplc`;
  showFrame();
  wake();
}

async function refreshView(shown) {
  const { module, style } = VIEWS[shown.name];
  try {
    if (!shown.view) {
      if (style && !document.querySelector(`link[href="${style}"]`)) {
        document.head.append(h("link", { rel: "stylesheet", href: style }));
      }
      const { default: open } = await import(module);
      if (shown !== current) return;
      shown.view = open(pageFor(shown.root));
    }
    await shown.view.refresh();
    Object.assign(shown, { answered: Date.now(), problem: "" });
  } catch (error) {
    if (!(error instanceof ApiError) && error.message !== shown.problem) reportError(error);
    shown.problem = error.message;
  }
}

async function keepViewFresh() {
  for (;;) {
    const rest = new Promise((resolve) => (wake = resolve));
    const interval = pause(INTERVAL);
    const shown = current;
    const wanted = shown && (connected || (shown.view && VIEWS[shown.name].watchesLink));
    if (wanted && !document.hidden) {
      // The next view need not wait for this one's slow request.
      await new Promise((resolve) => refreshView(Object.assign(shown, { abandon: resolve })).then(resolve));
    }
    await Promise.race([rest, interval]);
  }
}

async function keepStatusFresh() {
  for (;;) {
    if (!document.hidden) await refreshStatus();
    await pause(connected ? INTERVAL : 4 * INTERVAL);
  }
}

async function refreshStatus() {
  try {
    const user = session.user;
    const fresh = await request("GET", "status", null, SILENCE);
    if (status && fresh.start !== status.start) return location.reload();
    [status, lastAnswer, connected] = [fresh, Date.now(), true];
    if (session.user === user) session.user = status.user; // Unless somebody has logged in meanwhile.
    session.simulated = Boolean(status.stage);
    if (!current) openView();
    await showStage(status.stage, visit);
  } catch (error) {
    if (!(error instanceof ApiError)) throw error;
    if (error.status === 401) await lockOut();
    else connected = false;
  }
  showFrame();
}

/** The story changes the view without adding to the browser's history. */
function visit(name) {
  if (name === current?.name) return;
  history.replaceState(null, "", link(name));
  openView();
}

/** Nothing of the controller stays on show without a login. */
async function lockOut() {
  closeView();
  [status, session.user] = [null, null];
  for (const id of ["views", "summary", "banner", "caption", "plant"]) show(element(id));
  element("controller").hidden = true;
  element("view").replaceChildren(empty("Log in to see this controller."));
  while (!(await logIn("Viewing this controller needs a login.")));
}

/** Return the banner's tone and text, and whether the view's values are stale. */
function trouble() {
  if (!connected) {
    const since = lastAnswer ? ` The values shown are from ${clock(lastAnswer)}.` : "";
    return ["fault", `No connection to the controller.${since}`, true];
  }
  if (!status || !current) return [];
  const watched = VIEWS[current.name].wholeSite ? status.controllers : [chosenController()];
  const stopped = watched.filter(({ alive }) => !alive);
  if (stopped.length) {
    const names =
      stopped.length > 4 ? several(stopped.length, "controller") : stopped.map(({ name }) => name).join(", ");
    const when = stopped.length === 1 && stopped[0].time ? ` at ${clock(stopped[0].time)}` : "";
    const text = `The scan of ${names} stopped${when}. Greyed values are the last that were known.`;
    return ["fault", text, stopped.length === watched.length];
  }
  if (current.problem) return ["fault", `This view is not up to date: ${current.problem}.`, true];
  if (current.view && Date.now() - current.answered > 2 * SILENCE)
    return ["warning", "Waiting for new values.", true];
  const faulted = watched.find(({ state }) => state === "faulted");
  return faulted ? ["fault", `The programs of ${faulted.name} have stopped: ${faulted.fault}`, false] : [];
}

function showFrame() {
  const [tone, text, stale = false] = trouble();
  show(element("banner"), text && h("p", { class: tone }, h("i", { "aria-hidden": "true" }, "!"), text));
  document.body.classList.toggle("stale", stale);
  document.body.classList.toggle("disconnected", !connected);
  if (!status || !current) return;
  const tab = ([name, { title }]) =>
    h(
      "a",
      { href: link(name), "aria-current": name === current.name && "page", onclick: stopFollowing },
      title,
    );
  show(element("views"), Object.entries(VIEWS).map(tab));
  element("controller").hidden = VIEWS[current.name].wholeSite ?? false;
  const chosen = chosenController().name;
  show(
    element("controller"),
    status.controllers.map(({ name }) => h("option", { value: name }, name)),
  );
  if (document.activeElement !== element("controller")) element("controller").value = chosen;
  show(element("summary"), h("span.lamps", lamps()), account());
}

function lamps() {
  const grave = status.controllers.some(({ severity }) => toneOf(severity) === "fault");
  const lamp = (key, view, tone, label, options = {}) => {
    const having = status.controllers.filter((controller) => controller[key]);
    const total = having.reduce((sum, controller) => sum + controller[key], 0);
    const href = total && link(view, { controller: having[0].name, ...options });
    return total > 0 && h("a", { href, "data-key": key }, badge(label(total), tone));
  };
  return [
    lamp("maintenance", "health", "warning", () => "maintenance"),
    lamp("forces", "io", "forced", (total) => `${total} forced`, { quality: "forced" }),
    lamp("active_alarms", "health", grave ? "fault" : "warning", (total) => several(total, "alarm")) ||
      lamp("unacknowledged_alarms", "health", "", (total) => `${total} to acknowledge`),
  ];
}

function account() {
  const { user } = session;
  if (!user) return h("button", { "data-key": "in", onclick: () => logIn() }, "Log in");
  const onclick = () => logOut().catch((error) => notify(error.message));
  return [
    h("span.user", h("b", user.name), user.role),
    h("button", { "data-key": "out", onclick }, "Log out"),
  ];
}

/** A link with a one-time login is used, and then taken out of the address bar and the history. */
async function followAddress() {
  const { name, options } = address();
  if (name === "login") {
    history.replaceState(null, "", "/");
    await logInAs(Object.fromEntries(options)).catch((error) => notify(`Refused: ${error.message}`));
  } else if (name) {
    stopFollowing();
  }
  openView();
}

element("controller").onchange = ({ target }) =>
  (location.hash = link(current.name, { controller: target.value }));
addEventListener("hashchange", followAddress);
document.addEventListener("visibilitychange", showFrame);
await followAddress();
const door = await request("GET", "login").catch(() => ({}));
if (door.needed_to_view && !door.user) await lockOut();
keepStatusFresh();
keepViewFresh();
