"""One controller through the JSON API."""

import re
from pathlib import Path

import pytest

from railplc.dashboard.api.metrics import FAMILIES
from railplc.dashboard.app import application
from railplc.dashboard.gate import Policy
from railplc.dashboard.stage import Scene, Stage
from railplc.runtime.site import Site
from tests.rigs.dashboard import MARKUP, hosted, serving

SHED = "controllers/shed"


def give(client, command, **arguments):
    client.log_in("maintainer")
    answer = client.ask("POST", f"{SHED}/commands/{command}", json=arguments)
    assert answer.status == 200, answer.text


def values_on(client, pou, text, **query):
    [line] = [line for line in client.get(f"{SHED}/sources/{pou}", **query)["lines"] if text in line["text"]]
    return {value["name"]: value["text"] for value in line["values"]}


@pytest.mark.parametrize("search", ["io.LAMP", "lighting platform", "%QX2.1", "coil 17 rack"])
def test_a_point_is_found_with_its_addresses(client, search):
    [tag] = client.get(f"{SHED}/tags", search=search)["tags"]
    assert tag["modbus"] == {"table": "coil", "address": 17}
    assert tag["device"] == {"name": "rack", "table": "coil", "address": 7}
    assert tag["node_id"] == "nsu=urn:railplc:shed;s=Io.lamp"


def test_pages_cover_every_tag_once(client, shed):
    total = client.get(f"{SHED}/tags", limit=0)["total"]
    pages = [client.get(f"{SHED}/tags", offset=offset, limit=16)["tags"] for offset in range(0, total, 16)]
    names = [tag["name"] for page in pages for tag in page]
    assert sorted(names) == sorted(tag.name for tag in shed.access.description.tags)


def test_a_force_shows_in_the_table_and_in_the_power_flow(client):
    [before] = client.get(f"{SHED}/rungs")["rungs"]
    assert before["title"] == f"Release {MARKUP}"
    assert "<img" not in before["svg"]
    give(client, "Scan.Force", tag="%IX0.0", value="TRUE")
    [forced] = client.get(f"{SHED}/tags", quality="forced")["tags"]
    assert (forced["name"], forced["value"], forced["text"]) == ("Program.doors.open", True, "TRUE")
    [after] = client.get(f"{SHED}/rungs", drawn=0, search="RELEASED")["rungs"]
    assert not any(before["flow"])
    assert after["flow"][-1]
    assert client.get(f"{SHED}/rungs", search="nothing")["total"] == 0


def test_large_and_unrepresentable_values(client):
    [table] = client.get(f"{SHED}/tags", search="main.table")["tags"]
    assert table["text"].startswith("[0, 7, 0")
    assert table["text"].endswith("…")
    assert "name elements" in client.ask("GET", f"{SHED}/values?tag=main.table").json["error"]
    element, ratio = client.get(f"{SHED}/values", tag=["main.table[2]", "main.ratio"])["values"]
    assert (element["value"], ratio["value"], ratio["text"]) == (7, None, "nan")


def test_source_lines_have_the_values_of_the_chosen_instance(client):
    assert values_on(client, "Tally", "total +") == {"total": "1", "step": "1"}
    assert values_on(client, "tally", "total +", instance="Program.main.tens") == {
        "total": "10",
        "step": "10",
    }
    assert values_on(client, "counting", "table[2]") == {"table[2]": "7", "step": "7"}
    assert values_on(client, "counting", "delay(") == {"delay.Q": "FALSE", "delay.ET": "T#0ms"}
    assert values_on(client, "counting", "tens(") == {}, "`step :=` there names the block's input"


def test_structured_text_inside_plcopen_xml_is_listed(tmp_path):
    (tmp_path / "pump.xml").write_text(
        '<?xml version="1.0" encoding="ISO-8859-1"?><project xmlns="http://www.plcopen.org/xml/tc6_0201">'
        '<types><pous><pou name="pump" pouType="program"><interface><localVars><variable name="level">'
        "<type><INT/></type></variable></localVars></interface><body>"
        "<ST><xhtml>level := 6 * 7; (* å *)</xhtml></ST></body></pou></pous></types></project>",
        encoding="latin-1",
    )
    with serving([hosted(tmp_path / "pump.xml", tmp_path)]) as client:
        line = client.get("controllers/pump/sources/pump")["lines"][-1]
    assert (line["text"], line["values"][0]["text"]) == ("level := 6 * 7; (* å *)", "42")


def test_each_instance_of_an_sfc_has_its_own_active_steps(tmp_path):
    (tmp_path / "gate.st").write_text(
        """FUNCTION_BLOCK Barrier VAR_INPUT train : BOOL; END_VAR
          STEP Closed: END_STEP INITIAL_STEP Open: END_STEP
          TRANSITION FROM Open TO Closed := train; END_TRANSITION
        END_FUNCTION_BLOCK
        PROGRAM main VAR b : ARRAY [1..2] OF Barrier; END_VAR b[1](); b[2](train := TRUE); END_PROGRAM"""
    )
    with serving([hosted(tmp_path / "gate.st", tmp_path)]) as client:
        sfcs = client.get("controllers/gate/sfcs")["sfcs"]
    assert {
        sfc["instance"]: [(s["name"], s["initial"], s["active"]) for s in sfc["steps"]] for sfc in sfcs
    } == {
        "main.b[1]": [("Closed", False, False), ("Open", True, True)],
        "main.b[2]": [("Closed", False, True), ("Open", True, False)],
    }
    assert sfcs[0]["transitions"] == [{"sources": ["Open"], "destinations": ["Closed"], "when": "train"}]
    assert None not in [step["duration"] for sfc in sfcs for step in sfc["steps"]]


def test_a_program_fault_is_an_alarm_until_it_is_cleared_and_acknowledged(client):
    assert client.get("/healthz") == {"healthy": True, "controllers": {"shed": "running"}}
    give(client, "Scan.Force", tag="main.divisor", value="0")
    assert client.ask("GET", "/healthz").status == 503
    assert not client.get(f"{SHED}/rungs")["running"]
    [alarm] = client.get("alarms")["alarms"]
    assert (alarm["name"], alarm["active"], alarm["severity"]) == ("Scan.ProgramAlarm", True, "fault")
    give(client, "Scan.UnforceAll")
    give(client, "Scan.Reset")
    assert [(a["active"], a["acknowledged"]) for a in client.get("alarms")["alarms"]] == [(False, False)]
    give(client, "Scan.Acknowledge", alarm="Scan.ProgramAlarm")
    assert client.get("alarms")["alarms"] == []


def test_nothing_is_good_once_the_scan_has_stopped(client, shed):
    shed.access.die()
    assert client.ask("GET", "/healthz").status == 503
    assert not client.get("status")["controllers"][0]["alive"]
    assert {tag["quality"] for tag in client.get(f"{SHED}/tags")["tags"]} == {"stopped"}
    assert client.get(f"{SHED}/tags", quality="good")["total"] == 0
    assert not client.get(f"{SHED}/devices")["devices"][0]["usable"]
    assert 'railplc_up{controller="shed"} 0\n' in client.ask("GET", "/metrics").text


def test_histograms_count_every_scan_once(client, shed):
    for duration in (500, 40_000, 40_000, 3_000_000, 100 * 10**9):
        shed.access.controller.status.record(0, duration, 0)
    shed.access.scan()
    timing = client.get(f"{SHED}/health")["duration"]
    assert [count for _, count in timing["buckets"] if count] == [1, 2, 1, 1]
    assert (timing["p50"], timing["max"]) == (pytest.approx(40e-6, rel=0.05), 100)

    text = client.ask("GET", "/metrics").text
    samples = dict(line.rsplit(" ", 1) for line in text.splitlines() if not line.startswith("#"))
    assert all(re.fullmatch(r'railplc_\w+\{\w+="[^"]*"(,\w+="[^"]*")*\}', name) for name in samples)
    assert all(float(value) >= 0 for value in samples.values())
    buckets = dict(re.findall(r'duration_seconds_bucket\{.*le="(.*)"\} (\d+)', text))
    assert [buckets[bound] for bound in ("1e-06", "3.2e-05", "6.4e-05", "0.004096", "+Inf")] == list("11345")


def test_a_real_controller_has_no_stage(client, shed):
    Stage(shed.state).show(Scene("Left over"))
    assert client.get("status")["stage"] is None


@pytest.mark.parametrize(
    ("path", "status", "words"),
    [
        ("controllers/shad/tags", 404, "shed"),
        (f"{SHED}/values?tag=main.shore", 404, "main.share"),
        (f"{SHED}/values", 400, "name 1 to 100 tags"),
        (f"{SHED}/tags?limit=1001", 400, "from 0 to 1000"),
        (f"{SHED}/tags?offset=-1", 400, "whole number"),
        (f"{SHED}/tags?quality=fine", 400, "good"),
        (f"{SHED}/sources/tally?instance=main", 404, "not an instance"),
        ("track", 404, "no controller here has a track layout"),
        ("nothing", 404, "not found"),
    ],
)
def test_a_mistake_is_named(client, path, status, words):
    answer = client.ask("GET", path)
    assert answer.status == status
    assert words in answer.json["error"]


def test_the_manual_has_every_route_and_metric(shed):
    manual = (Path(__file__).parents[3] / "docs/web-api.md").read_text()
    routes = application(Site([shed], None, print), Policy()).router.routes()
    named = [
        f"{route.method} {route.resource.canonical.removeprefix('/api/v1/')}`"
        for route in routes
        if route.method != "HEAD" and route.handler.__module__.startswith("railplc.dashboard.api")
    ]
    assert len(named) > 15
    assert [name for name in [*named, *(f"railplc_{f}`" for f in FAMILIES)] if name not in manual] == []
