// What views use to read and to act.

import { notify } from "./dialogs.js";
import { ApiError, request } from "./http.js";
import { logIn, session } from "./login.js";

export { ApiError };

/** A list in `query` repeats its name, and an empty value is left out. */
export function get(path, query = {}) {
  const pairs = Object.entries(query).flatMap(([name, value]) => [value].flat().map((each) => [name, each]));
  const text = new URLSearchParams(pairs.filter(([, value]) => value !== "" && value != null)).toString();
  return request("GET", text ? `${path}?${text}` : path);
}

export function post(path, body = {}) {
  return request("POST", path, body);
}

/** The path of something of one controller's. */
export function of(controller, ...parts) {
  return ["controllers", controller, ...parts].map(encodeURIComponent).join("/");
}

export async function ensureLogin() {
  return Boolean(session.user) || logIn("This action needs a login.");
}

/** Post after asking for a login if there is none. A refusal is shown, and gives null. */
export async function act(path, body) {
  if (!(await ensureLogin())) return null;
  try {
    return await post(path, body);
  } catch (error) {
    if (!(error instanceof ApiError)) throw error;
    notify(error.status ? `Refused: ${error.message}` : error.message);
    return null;
  }
}
