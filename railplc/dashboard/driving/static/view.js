// Remote driving: a running number leads to the train's cab, here or on the train's own dashboard.

import { get } from "/static/api.js";
import { facts, h, panel, show } from "/static/dom.js";
import { openCab } from "./cab.js";

export default function open(page) {
  let cab = null;
  let search = 0;

  const number = h("input", { id: "driving-number", required: true, maxlength: 32, autocomplete: "off" });
  const label = h("label", { for: "driving-number" }, "Running number");
  const form = h("form.toolbar", { onsubmit: submit }, label, number, h("button", { type: "submit" }, "Open"));
  const result = h("div", h("p.muted", "Give a train's running number to see its camera, and to drive it."));
  const hosted = h("span.toolbar");
  form.append(hosted);
  page.root.replaceChildren(form, result);

  function submit(event) {
    event.preventDefault();
    choose(number.value.trim());
  }

  function choose(wanted) {
    page.setOption("number", (number.value = wanted));
    find(wanted);
  }

  /** Not beside a cab, where a slip of the finger would leave the train without its driver. */
  async function offerHosted() {
    const numbers = (await get("driving/cabs")).cabs.map((each) => each.number).filter(Boolean);
    const offer = (each) => h("button", { type: "button", "data-key": each, onclick: () => choose(each) }, each);
    show(hosted, !cab && numbers.length > 0 && [h("span.muted", "or choose"), numbers.sort().map(offer)]);
  }

  function close() {
    search += 1;
    cab?.close();
    cab = null;
  }

  async function find(wanted) {
    close();
    const mine = search;
    result.replaceChildren(h("p.muted", `Looking up ${wanted}…`));
    const train = await get(`driving/trains/${encodeURIComponent(wanted)}`).catch((error) => ({ error }));
    if (mine !== search) return;
    if (train.error) {
      result.replaceChildren(h("p.driving-notice", { role: "alert" }, train.error.message));
    } else if (train.drivable) {
      cab = openCab(page, train);
      result.replaceChildren(cab.root);
      show(hosted);
    } else {
      result.replaceChildren(wayIn(train));
    }
  }

  number.value = page.option("number") ?? "";
  if (number.value) find(number.value);
  return { refresh: () => (cab ? cab.refresh() : offerHosted()), close };
}

function wayIn(train) {
  const link = train.url
    ? h("a", { href: train.url, target: "_blank", rel: "noopener" }, "Open the train's camera and controls")
    : "This train does not offer remote driving.";
  return panel(`Train ${train.number}`, facts({ Name: train.name, Address: train.address }), h("p", link));
}
