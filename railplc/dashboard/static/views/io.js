// The field devices, and the tag table with forcing and a trend. Only one page of tags is ever fetched.

import { ApiError, get, of } from "../api.js";
import { scanButtons } from "../commands.js";
import { choice, offsetOf, pager, searchBox } from "../controls.js";
import { notify } from "../dialogs.js";
import { h, roomIn, show, table, toggle } from "../dom.js";
import { count, duration, isUsable, state } from "../words.js";
import { Trend } from "./trend.js";

const [ROWS, MOST_TRENDS] = [50, 6];
const QUALITIES = [
  ["", "Any quality"],
  ["bad", "Not usable"],
  ["forced", "Forced"],
  ["good", "Good"],
];

export default function open(page) {
  const [devicePanel, trendPanel] = [
    h("section.panel.devices", { hidden: true }),
    h("section.panel", { hidden: true }),
  ];
  const [paging, list, trend] = [h("div.toolbar"), h("div.tags"), new Trend()];
  const filters = [
    searchBox(page, "Search by name, description, address or device"),
    choice(page, "quality", "Quality", QUALITIES),
  ];
  let button;
  page.root.append(
    devicePanel,
    trendPanel,
    h("section.panel", h("div.heading", h("h2", "Tags"), h("div.toolbar.grow", filters), paging), list),
  );

  const trended = () => page.option("trend").split(" ").filter(Boolean);

  function toggleTrend(name) {
    const others = trended().filter((each) => each !== name);
    page.setOption(
      "trend",
      (trended().includes(name) ? others : [...others, name].slice(-MOST_TRENDS)).join(" "),
    );
  }

  function row(tag) {
    const { name, device, modbus } = tag;
    const given = { tag: name };
    return {
      key: name,
      cells: [
        [h("b", name), tag.description && h("small", tag.description), h("small.narrow", tag.node_id)],
        h(
          "span.value",
          { class: !isUsable(tag.quality) && "unusable", title: tag.text },
          tag.text,
          tag.unit && ` ${tag.unit}`,
        ),
        tag.type,
        tag.quality === "good" ? h("span.muted", "good") : state(tag.quality),
        tag.age == null ? "–" : tag.age < 60 ? `${tag.age.toFixed(1)} s` : duration(tag.age),
        [
          modbus && `${modbus.table} ${modbus.address}${tag.located ? ` · ${tag.located}` : ""}`,
          !modbus && tag.located,
          device && h("small", `${device.name}: ${device.table} ${device.address}`),
        ],
        h(
          "code",
          tag.node_id.split(/(?<=;)/).map((part) => h("span", part)),
        ),
        [
          tag.value != null &&
            toggle("Trend", trended().includes(name), () => toggleTrend(name), {
              "aria-label": `Trend ${name}`,
            }),
          tag.quality === "forced"
            ? button("Scan.Unforce", { given, named: `Unforce ${name}` })
            : tag.owner !== "Scan" && button("Scan.Force", { given, named: `Force ${name}` }),
        ],
      ],
    };
  }

  async function refreshTags() {
    const query = {
      search: page.option("search"),
      quality: page.option("quality"),
      offset: offsetOf(page),
      limit: ROWS,
    };
    const { tags, total } = await get(of(page.controller, "tags"), query);
    const { forces } = page.status.controllers.find(({ name }) => name === page.controller);
    const headings = [
      "Tag.name",
      "Value.reading",
      "Type.type",
      "Quality.quality",
      "Age.age",
      "Modbus.address",
      "OPC UA node.node",
      ".actions",
    ];
    show(list, table(headings, tags.map(row), "No tag matches."));
    show(paging, pager(page, total, ROWS), forces > 0 && button("Scan.UnforceAll"));
  }

  async function refreshDevices() {
    const { devices } = await get(of(page.controller, "devices"));
    const rows = devices.map((device) => ({
      class: !device.usable && "unusable",
      cells: [
        [h("b", device.name), h("small", `${device.route}, unit ${device.unit}`)],
        [state(device.usable ? device.state : "unknown"), device.fault && h("small", device.fault)],
        count(device.points),
        device.response_time ? duration(device.response_time) : "–",
        ...[device.requests, device.failures, device.exceptions].map(count),
      ],
    }));
    const numbers = ["Points", "Response", "Requests", "Failures", "Exceptions"].map(
      (name) => `${name}.number`,
    );
    devicePanel.hidden = !devices.length;
    show(devicePanel, h("h2", "Devices"), table(["Device.tight", "State.wide", ...numbers], rows));
  }

  async function refreshTrend() {
    trendPanel.hidden = !trended().length;
    if (trendPanel.hidden) return;
    try {
      const { time, values } = await get(of(page.controller, "values"), { tag: trended() });
      trend.record(time, values);
    } catch (error) {
      if (!(error instanceof ApiError && [400, 404].includes(error.status))) throw error;
      notify(`The trend was cleared: ${error.message}`);
      page.setOption("trend", "");
    }
    show(trendPanel, h("h2", "Trend"), trend.draw(roomIn(trendPanel), toggleTrend));
  }

  return {
    async refresh() {
      button ??= await scanButtons(page.controller);
      await Promise.all([refreshDevices(), refreshTrend(), refreshTags()]);
    },
  };
}
