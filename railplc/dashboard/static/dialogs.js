// Forms in a modal dialog, and the notice at the foot of the page.

import { h, show } from "./dom.js";
import { ApiError } from "./http.js";

export function notify(message) {
  const notice = document.getElementById("notice");
  show(notice, h("span", message), h("button", { onclick: () => show(notice) }, "Dismiss"));
}

export function field(label, control, hint = "") {
  return h("label.field", h("span", label), control, hint && h("small", hint));
}

/** Resolves to true once `submit(values)` has succeeded, and to false on Cancel. A refusal keeps it open. */
export function ask({ title, text, fields, verb, submit }) {
  const problem = h("p.problem", { role: "alert" });
  const confirm = h("button.primary", verb);
  const cancel = h("button", { type: "button", onclick: () => dialog.close() }, "Cancel");
  const form = h(
    "form",
    h("h2", title),
    text && h("p.muted", text),
    fields,
    problem,
    h("footer", cancel, confirm),
  );
  const dialog = h("dialog", { "aria-label": title }, form);
  form.onsubmit = async (event) => {
    event.preventDefault();
    confirm.disabled = true;
    try {
      await submit(Object.fromEntries(new FormData(form)));
      dialog.close("done");
    } catch (error) {
      if (!(error instanceof ApiError)) throw error;
      show(problem, error.status ? `Refused: ${error.message}` : error.message);
    } finally {
      confirm.disabled = false;
    }
  };
  document.body.append(dialog);
  dialog.showModal();
  [...form.querySelectorAll("input")].find((input) => input.required && !input.value)?.focus();
  return new Promise((resolve) => {
    dialog.onclose = () => {
      dialog.remove();
      resolve(dialog.returnValue === "done");
    };
  });
}
