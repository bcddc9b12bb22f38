// The scan's timing, the heartbeats, the alarms and the event log.

import { act, get, of } from "../api.js";
import { scanButtons } from "../commands.js";
import { choice } from "../controls.js";
import { badge, empty, facts, h, roomIn, show, table } from "../dom.js";
import { clock, count, duration, state, toneOf } from "../words.js";
import { drawHistogram } from "./histogram.js";

const [EVENTS, EVENT_INTERVAL, MOST_ALARMS, MOST_HEARTBEATS] = [50, 1000, 100, 60];
const KINDS = [
  ["", "All events"],
  ["alarm", "Alarms"],
  ["command", "Audit log"],
  ["transition", "Transitions"],
];

export default function open(page) {
  const [scan, alarmPanel, heartbeats] = [
    h("section.panel"),
    h("section.panel", { "aria-label": "Alarms" }),
    h("section.panel"),
  ];
  const timings = { duration: h("section.panel"), lateness: h("section.panel") };
  const [log, paging] = [h("div"), h("div.toolbar")];
  const kinds = choice(page, "kind", "Kind of event", KINDS, { before: "" });
  let button, asked;
  let askedAt = 0;
  page.root.append(
    scan,
    alarmPanel,
    h("div.columns", timings.duration, timings.lateness),
    heartbeats,
    h(
      "section.panel",
      { "aria-label": "Event log" },
      h("div.heading", h("h2", "Event log"), h("div.toolbar.grow", kinds), paging),
      log,
    ),
  );

  async function refreshScan() {
    const health = await get(of(page.controller, "health"));
    const figures = facts({
      Period: duration(health.period),
      Scans: count(health.scan),
      Missed: count(health.missed),
      Priority: health.realtime ? "real-time" : "normal",
    });
    const actions = [
      health.state === "faulted" && button("Scan.Reset", { label: "Reset the programs" }),
      button("Scan.SetMaintenance", {
        label: `${health.maintenance ? "End" : "Begin"} maintenance`,
        given: { on: !health.maintenance },
      }),
    ];
    show(
      scan,
      h(
        "div.heading.alone",
        h("div.toolbar", h("h2.large", health.name), state(health.state)),
        figures,
        h("div.toolbar", actions),
      ),
    );
    for (const [name, title] of [
      ["duration", "Scan time"],
      ["lateness", "Lateness"],
    ]) {
      const { p50, p99, max, buckets } = health[name];
      show(
        timings[name],
        h(
          "div.heading",
          h("h2", title),
          facts({ Median: duration(p50), "99%": duration(p99), Greatest: duration(max) }),
        ),
        drawHistogram(title, buckets, health.period, roomIn(timings[name])),
      );
    }
    show(heartbeats, h("h2", "Heartbeats"), heartbeatList(health.functions));
  }

  async function refreshAlarms() {
    const { alarms, total } = await get("alarms", { limit: MOST_ALARMS });
    const many = page.status.controllers.length > 1;
    const rows = alarms.map((alarm) => alarmRow(alarm, many));
    show(
      alarmPanel,
      h("h2", many ? "Alarms of every controller" : "Alarms"),
      table(
        ["State.tight", "Since.tight", "Alarm.tight", "Message.wide", ".actions"],
        rows,
        "No alarm is active or unacknowledged.",
      ),
      total > alarms.length && h("small", `And ${count(total - alarms.length)} more`),
    );
  }

  async function refreshEvents() {
    const query = { kind: page.option("kind"), before: page.option("before"), limit: EVENTS };
    if (JSON.stringify(query) === asked && Date.now() - askedAt < EVENT_INTERVAL) return;
    const { events, problem } = await get(of(page.controller, "events"), query);
    [asked, askedAt] = [JSON.stringify(query), Date.now()];
    const rows = events.map(({ time, kind, source, severity, message }) => [
      clock(time),
      severity === "info" ? h("span.muted", kind) : badge(kind, toneOf(severity)),
      source,
      message,
    ]);
    const oldest = events.length === EVENTS && events.at(-1).number;
    const turn = (label, before, disabled) =>
      h("button", { disabled, onclick: () => page.setOption("before", before) }, label);
    show(paging, turn("Newest", "", !query.before), turn("Older", oldest, !oldest));
    show(
      log,
      problem && h("p.problem", problem),
      table(["Time.tight", "Kind.tight", "Source.tight", "Message.wide"], rows, "There are no events."),
    );
  }

  return {
    async refresh() {
      button ??= await scanButtons(page.controller);
      await Promise.all([refreshScan(), refreshAlarms(), refreshEvents()]);
    },
  };
}

function alarmRow({ controller, name, severity, active, acknowledged, since, message, alive }, many) {
  const onclick = () => act(of(controller, "commands", "Scan.Acknowledge"), { alarm: name });
  return {
    key: `${controller} ${name} ${since}`,
    class: !alive && "unusable",
    cells: [
      active ? badge(severity, toneOf(severity)) : badge("cleared"),
      clock(since),
      [h("b", name), many && h("small", controller)],
      message,
      acknowledged
        ? h("span.muted", "acknowledged")
        : h("button", { "aria-label": `Acknowledge ${name}`, onclick }, "Acknowledge"),
    ],
  };
}

function heartbeatList(functions) {
  if (!functions.length) return empty("This controller has no safety functions.");
  const shown = functions.toSorted((a, b) => b.tripped - a.tripped).slice(0, MOST_HEARTBEATS);
  const entry = ({ name, heartbeat, tripped }) =>
    h("li", name, tripped ? state("tripped") : h("span.muted", count(heartbeat)));
  const rest = functions.length - shown.length;
  return [
    h("ul.heartbeats", shown.map(entry)),
    rest > 0 && h("small", `And ${count(rest)} more. Any that trips is listed first.`),
  ];
}
