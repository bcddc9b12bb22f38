// The cab of one train: its camera, its instruments and the controls.

import { badge, facts, h, panel, show } from "/static/dom.js";
import { request } from "/static/http.js";
import { speed, spoken } from "/static/words.js";
import { Camera } from "./camera.js";
import { Drive, VIGILANCE_MS } from "./drive.js";

const STATES = {
  automatic: ["Automatic driving", ""],
  braking: ["Taken, and braking", "warning"],
  driven: ["Driven remotely", "good"],
  abandoned: ["No driver: braking", "fault"],
};
const VIGILANCE_WARNING_MS = 8000;
const FIRST_ANSWER_MS = 5000;

export function openCab(page, train) {
  const path = `driving/cabs/${encodeURIComponent(train.controller)}`;
  const drive = new Drive(train.controller);
  let camera = null;
  let cab = null;
  let patience = FIRST_ANSWER_MS;

  const canvas = h("canvas", { width: 640, height: 360, role: "img", "aria-label": "The forward camera" });
  const curtain = h("p.driving-curtain", { role: "status" });
  const logIn = h("button", { onclick: () => page.logIn() }, "Log in to watch");
  const state = h("div.driving-state");
  const notice = h("p.driving-notice", { role: "alert" });
  const gauges = h("div.driving-gauges");
  const instruments = h("div");
  const take = h("button.primary", { onclick: takeTrain, disabled: true }, "Take control");
  const handBack = h("button", { onclick: () => drive.handBack(), disabled: true }, "Hand back");
  const stop = h("button.danger", { onclick: () => setLever(-1), disabled: true }, "Full brake");
  const alive = h("button", { onclick: () => drive.acknowledge(), disabled: true }, "I am here");
  const lever = h("input", { type: "range", min: -1, max: 1, step: 0.25, id: "driving-lever", disabled: true });
  const position = h("label", { for: "driving-lever" });
  const vigilance = h("progress", { max: VIGILANCE_MS, "aria-label": "Time left to give a sign of life" });
  const timeLeft = h("span.driving-time.muted");
  lever.addEventListener("input", () => setLever(lever.valueAsNumber));

  const scale = h("div.driving-scale.muted", ...["Brake", "Coast", "Traction"].map((word) => h("span", word)));
  const controls = [
    h("div.toolbar", take, handBack),
    h("div.driving-lever", position, lever, scale),
    h("div.toolbar", stop, alive, vigilance, timeLeft),
  ];
  const root = h(
    "div.driving-cab",
    panel(`Train ${train.number}`, h("div.driving-screen", canvas, curtain), logIn, notice),
    panel("Controls", state, gauges, ...controls, instruments),
  );

  async function takeTrain() {
    await drive.take(1000 * cab.timeout, () => camera?.stamp ?? 0);
    showControls();
    lever.focus();
  }

  function setLever(value) {
    drive.lever = value;
    drive.acknowledge();
    showControls();
  }

  function showControls() {
    for (const control of [handBack, stop, alive, lever]) control.disabled = !drive.holding;
    take.disabled = drive.holding || !cab?.usable || cab.lock !== "free";
    lever.value = drive.lever;
    position.textContent = drive.holding ? `Lever: ${demandText(drive.lever)}` : "Lever";
    vigilance.value = drive.holding ? drive.vigilance : 0;
    vigilance.hidden = !drive.holding;
    timeLeft.textContent = drive.holding ? `${Math.max(Math.ceil(drive.vigilance / 1000), 0)} s` : "";
  }

  function whyBlind() {
    if (!camera) return "The camera needs a login";
    const trouble = cab?.camera || camera.trouble;
    if (!cab) return "No link to the train";
    if (!camera.stamp) return trouble ? `No picture: ${trouble}` : "Waiting for a picture";
    if (cab.usable && cab.clock - camera.stamp <= 1000 * cab.picture_age) return "";
    return trouble ? `The picture is frozen: ${trouble}` : "The picture is frozen";
  }

  function whyAbandoned() {
    return drive.ending ? `You no longer drive: ${drive.ending}.` : cab.alarm;
  }

  function advice(blind) {
    if (!drive.holding) return cab?.state === "abandoned" ? whyAbandoned() : (cab?.alarm ?? "");
    if (drive.vigilance < VIGILANCE_WARNING_MS) return "Move the lever or press “I am here”, or the train brakes.";
    if (cab?.state === "braking" && !blind && drive.lever > 0) return "Take the lever out of traction first.";
    return cab?.alarm ?? "";
  }

  function showCab() {
    const blind = whyBlind();
    say(curtain, blind);
    say(notice, advice(blind));
    logIn.hidden = Boolean(camera);
    if (!drive.holding && cab?.state === "automatic") drive.ending = "";
    canvas.classList.toggle("driving-stale", Boolean(blind));
    for (const part of [gauges, instruments]) part.classList.toggle("driving-stale", !cab?.usable);
    show(state, badge(...(cab?.usable ? STATES[cab.state] : ["State not known", "fault"])));
    if (cab) {
      show(gauges, facts(motion(cab)));
      show(instruments, facts(readings(cab, train)));
    }
    showControls();
  }

  function close() {
    drive.close();
    camera?.close();
  }

  async function refresh() {
    if (page.status?.user) {
      camera ??= new Camera(canvas, `/api/v1/${path}/camera`);
    } else {
      camera?.close();
      camera = null;
    }
    // A link that falls silent must not leave an old picture on show as if it were live.
    cab = await request("GET", path, null, patience).catch(() => null);
    if (cab) patience = Math.ceil(1000 * cab.picture_age);
    showCab();
  }

  return { root, refresh, close };
}

/** Only on change, or a screen reader would repeat it four times a second. */
function say(element, text) {
  if (element.textContent !== text) element.textContent = text;
  element.hidden = !text;
}

function demandText(demand) {
  const percent = Math.round(Math.abs(demand) * 100);
  return percent ? `${demand > 0 ? "traction" : "brake"} ${percent}%` : "coast";
}

function motion(cab) {
  return {
    Speed: speed(cab.speed),
    Permitted: speed(cab.permitted_speed),
    Authority: `${Math.round(cab.authority_length)} m`,
  };
}

function readings(cab, train) {
  return {
    Applied: demandText(cab.demand),
    Supervision: spoken(cab.supervision),
    Place: `${cab.track} ${Math.round(cab.at)} m`,
    Driver: cab.driver || "none",
    "Running number": cab.number || "none",
    "Found as": `${train.name}, at ${train.address}`,
    ...(cab.waiting && { Waiting: cab.waiting }),
  };
}
