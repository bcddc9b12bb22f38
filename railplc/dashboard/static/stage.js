// The caption and the buttons of a live simulation.

import { act, of } from "./api.js";
import { commandButton, commandsOf } from "./commands.js";
import { h, show, toggle } from "./dom.js";

const caption = document.getElementById("caption");
const plant = document.getElementById("plant");

let commands = null;
let following = true;
let followed = "";

/** Somebody has chosen a view, and the story must not take it away. */
export function stopFollowing() {
  following = false;
}

export async function showStage(stage, visit) {
  plant.hidden = !stage;
  show(caption, stage?.caption && captionOf(stage));
  if (!stage) return;
  const place = following && stage.view ? `${stage.step} ${stage.view}` : "";
  if (place && place !== followed) visit(stage.view);
  followed = place;
  commands ??= await commandsOf(stage.controller, ["Plant"]);
  const groups = [...new Set(stage.buttons.map((button) => button.group))];
  const group = (title, buttons) => h("section", title && h("h3", title), h("div.buttons", buttons));
  show(
    plant,
    h("h2", "Simulated plant"),
    groups.map((name) =>
      group(
        name,
        stage.buttons.filter((b) => b.group === name).map((b) => preset(stage, b)),
      ),
    ),
    group(
      groups.length ? "Anything else" : "",
      commands.map((command) => commandButton(stage.controller, command)),
    ),
  );
}

function preset(stage, { label, command, arguments: given, lit }) {
  return toggle(label, lit, () => act(of(stage.controller, "commands", command), given), {
    "data-key": label,
  });
}

function captionOf({ step, steps, title, caption: text, view }) {
  const dots = Array.from({ length: steps }, (_, index) => h("i", { class: index < step && "passed" }));
  return [
    steps > 0 && step > 0 && h("span.progress", h("b", `Step ${step} of ${steps}`), h("span", dots)),
    h("p", title && h("strong", title), text),
    view && toggle("Follow the story", following, () => (following = !following)),
  ];
}
