// Logging in and out.

import { ask, field } from "./dialogs.js";
import { h } from "./dom.js";
import { request } from "./http.js";

export const session = { user: null, simulated: false };

let asking = null;

export async function logInAs({ user, password }) {
  session.user = (await request("POST", "login", { user, password })).user;
}

/** Resolves to whether somebody has logged in. */
export function logIn(why = "") {
  asking ??= askForLogin(why).finally(() => (asking = null));
  return asking;
}

export async function logOut() {
  session.user = (await request("DELETE", "login")).user;
}

async function askForLogin(why) {
  const { no_users: noUsers } = await request("GET", "login").catch(() => ({}));
  const hint = noUsers
    ? "There are no users yet. Make one with: railplc user add NAME --role maintainer"
    : session.simulated && "The simulation printed a one-time login in its terminal when it started.";
  return ask({
    title: "Log in",
    text: [why, hint].filter(Boolean).join(" "),
    fields: [
      field(
        "User",
        h("input", { name: "user", required: true, autocomplete: "username", autocapitalize: "none" }),
      ),
      field(
        "Password",
        h("input", { name: "password", type: "password", required: true, autocomplete: "current-password" }),
      ),
    ],
    verb: "Log in",
    submit: logInAs,
  });
}
