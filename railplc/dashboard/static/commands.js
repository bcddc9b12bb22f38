// A controller's commands as buttons. The form for each comes from its declaration.

import { ensureLogin, get, of, post } from "./api.js";
import { ask, field } from "./dialogs.js";
import { h } from "./dom.js";
import { spoken } from "./words.js";

export async function commandsOf(controller, items) {
  return items.length ? (await get(of(controller, "commands"), { item: items, limit: 1000 })).commands : [];
}

export function commandButton(controller, command, { label = verbOf(command), given = {}, named } = {}) {
  const onclick = () => give(controller, command, given, label);
  return h(
    "button",
    { "data-key": command.name, title: command.description, "aria-label": named, onclick },
    label,
  );
}

/** Resolves to a function that makes a button for a command of the scan, such as `Scan.Force`. */
export async function scanButtons(controller) {
  const commands = new Map((await commandsOf(controller, ["Scan"])).map((each) => [each.name, each]));
  return (name, options) => commandButton(controller, commands.get(name), options);
}

/** Every command is confirmed in a dialog that names the controller, even one with no arguments. */
async function give(controller, command, given, verb) {
  if (!(await ensureLogin())) return;
  await ask({
    title: command.description,
    text: `${command.name} on ${controller}`,
    fields: command.parameters.map((parameter) =>
      field(
        capitalised(spoken(parameter.name)),
        control(parameter, given[parameter.name]),
        parameter.description,
      ),
    ),
    verb,
    submit: (values) => post(of(controller, "commands", command.name), withoutDefaults(command, values)),
  });
}

function control({ name, type, choices, default: usual, secret }, given) {
  const options = type === "BOOL" ? ["true", "false"] : choices;
  if (options.length) {
    const chosen = String(given ?? usual);
    return h(
      "select",
      { name },
      options.map((value) => h("option", { value, selected: value === chosen }, spoken(value))),
    );
  }
  const placeholder = type === "TIME" ? "such as 30s" : "";
  const typing = { autocomplete: "off", autocapitalize: "none", spellcheck: "false" };
  return h("input", {
    name,
    type: secret ? "password" : "text",
    value: given,
    required: usual == null,
    placeholder,
    ...typing,
  });
}

function withoutDefaults(command, values) {
  const needed = command.parameters.filter(
    ({ name, default: usual }) => values[name] !== "" || usual == null,
  );
  return Object.fromEntries(needed.map(({ name }) => [name, values[name]]));
}

function verbOf(command) {
  const name = command.name.slice(command.item.length + 1);
  return capitalised(name.replace(/(?<=[a-z])(?=[A-Z])/g, " ").toLowerCase());
}

function capitalised(text) {
  return text.charAt(0).toUpperCase() + text.slice(1);
}
