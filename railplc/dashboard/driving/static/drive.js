// One spell of driving: the lock, the heartbeat, and the vigilance that keeps the heartbeat going.

import { act, post } from "/static/api.js";

export const VIGILANCE_MS = 30_000;
const BEATS_PER_TIMEOUT = 5;

export class Drive {
  /** From -1, full brake, to 1, full traction. */
  lever = -1;
  /** Why the last spell ended, unless the train was handed back. */
  ending = "";
  #commands;
  #key = 0;
  #active = 0;
  #closed = false;

  constructor(controller) {
    this.#commands = `controllers/${encodeURIComponent(controller)}/commands/RemoteDriving`;
  }

  get holding() {
    return this.#key !== 0;
  }

  /** Milliseconds until the driver must show a sign of life. */
  get vigilance() {
    return VIGILANCE_MS - (performance.now() - this.#active);
  }

  acknowledge() {
    this.#active = performance.now();
  }

  /** `seen` gives the stamp of the picture on the screen. */
  async take(timeout, seen) {
    const key = crypto.getRandomValues(new Uint32Array(1))[0] || 1;
    if (!(await act(`${this.#commands}.Take`, { key })) || this.#closed) return;
    [this.#key, this.lever, this.ending] = [key, -1, ""];
    this.acknowledge();
    this.#beat(key, timeout / BEATS_PER_TIMEOUT, seen);
  }

  async handBack() {
    const key = this.#key;
    this.letGo("");
    await act(`${this.#commands}.HandBack`, { key });
  }

  /** Stop the heartbeat, so that the train brakes. */
  letGo(why) {
    [this.#key, this.lever, this.ending] = [0, -1, why];
  }

  /** Also ends a take that is still under way, which would otherwise beat on with no cab on show. */
  close() {
    this.#closed = true;
    this.letGo("");
  }

  async #beat(key, interval, seen) {
    while (this.#key === key) {
      if (document.hidden) return this.letGo("this page was hidden");
      if (this.vigilance <= 0) return this.letGo("you gave no sign of life");
      const pause = new Promise((resolve) => setTimeout(resolve, interval));
      try {
        await post(`${this.#commands}.Drive`, { key, demand: this.lever, picture: seen() });
      } catch (error) {
        // A lost request is only a missed beat. The train decides when too many are missing.
        if (error.status && this.#key === key) this.letGo(error.message);
      }
      await pause;
    }
  }
}
