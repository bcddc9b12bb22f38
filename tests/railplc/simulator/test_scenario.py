from pathlib import Path

import pytest

from ladder.diagnostics import InputError
from railplc.simulator.formation import Formation
from railplc.simulator.journal import Journal
from railplc.simulator.scenario import Train
from railplc.simulator.script import read_scenario, scenario_from_text
from railplc.simulator.simulation import Simulation
from tests.railplc.simulator.cases import reports, simulate

START = 'duration = "1s"\n[[train]]\nunits = ["A", "~B", "C"]\n[[train]]\nunits = ["D"]\n'
EVENT = START + '[[event]]\nat = "1s"\n'


def test_a_scenario_of_the_first_release_runs():
    run = Simulation(read_scenario(Path(__file__).parents[2] / "formats/scenario-1.toml"))
    assert not run.finish()
    assert reports(run) == [("confirmed", ("A", "~B"), set())] * 2 + [("confirmed", ("C",), set())]
    assert run.nodes["A"].read("Composition.Cars") == ("A1", "A2", "B3", "B2", "B1")
    assert [outcome.accepted for outcome in run.nodes["C"].outcomes][-1:] == [False]


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ('duration = "1s"', 1, "train is missing"),
        (START.replace("duration", "duraton"), 1, "did you mean duration"),
        (START + "[[train]]\n", 6, "needs units"),
        (START.replace('"D"', '"~A"'), 5, "two units A"),
        (START + 'no_computer = ["A"]', 6, "no unit A"),
        (START + f"[[train]]\nunits = {[f'U{n}' for n in range(64)]}", 7, "63"),
        (START + "[network]\nloss = 2", 7, "less than or equal to 1"),
        (START + '[network]\ndelay = ["9ms", "1ms"]', 6, "least, most"),
        (START + '[network]\ndelay = ["9ms"]', 7, "a list of two"),
        (START.replace('"D"', '"Tog 4"'), 5, "'Tog 4' is not a unit"),
        ("methods = []\n" + START, 1, "at least one of handshake"),
        (EVENT + 'split = ["A"]', 8, "a list of two"),
        (EVENT, 6, "exactly one of"),
        (EVENT + 'crash = "A"\nannounced = true', 6, "goes with split"),
        (EVENT + 'crash = "AA"', 8, "did you mean A"),
        (EVENT + 'couple = ["A.rear", "D.front"]', 8, "already coupled"),
        (EVENT + 'couple = ["A.front", "C.rear"]', 8, "ends of one train"),
        (EVENT + 'couple = ["C", "D"]', 8, "not an end"),
        (EVENT + 'split = ["A", "C"]', 8, "not coupled"),
        (EVENT + 'fault = "coupler_open"\nwhere = ["A", "B"]', 8, "did you mean coupler-open"),
        (EVENT + 'fault = "coupler-open"', 6, "needs where"),
        (EVENT + 'fault = "coupler-open"\nwhere = "A"', 9, "between two units"),
        (EVENT + 'fault = "link-down"\nwhere = ["A", "D"]', 9, "never coupled"),
        (EVENT + 'fault = "points-stuck"\nwhere = "P1"', 9, "no layout"),
        (EVENT + 'fault = "source-dead"\nwhere = "A3"', 9, "no car A3"),
        (EVENT + 'fault = "network-down"\nwhere = 22567', 9, "no controller 22567"),
    ],
)
def test_a_mistake_is_named_with_its_line_before_anything_runs(text, line, words):
    with pytest.raises(InputError) as caught:
        simulate(text)
    assert any(words in str(d) and d.place.line == line for d in caught.value.diagnostics), caught.value


@pytest.mark.parametrize(
    ("ends", "train"),
    [
        (("B.front", "C.front"), "A ~B C D"),
        (("B.front", "D.rear"), "A ~B ~D ~C"),
        (("A.front", "C.front"), "~D ~C A ~B"),
        (("A.front", "D.rear"), "C D A ~B"),
    ],
)
def test_any_two_free_ends_couple_and_part_again(ends, train):
    formation = Formation([Train(units=("A", "~B")), Train(units=("C", "D"))])
    formation.couple(*ends)
    assert [" ".join(map(str, consist)) for consist in formation.consists] == [train]
    formation.split(ends[1][0], ends[0][0])
    assert sorted(sorted(placed.unit for placed in c) for c in formation.consists) == [["A", "B"], ["C", "D"]]


def timeline_of(text):
    lines = []
    Simulation(scenario_from_text(text), journal=Journal(timeline=lines.append)).finish()
    return [" ".join(line.split()) for line in lines]


def test_couplers_part_500_ms_after_the_announcement_and_before_what_is_listed_next():
    timeline = timeline_of("""
        duration = "1s"
        period = "200ms"
        train = [{ units = ["A", "B"], no_computer = ["A", "B"] }]
        event = [
            { at = "100ms", split = ["A", "B"], announced = true },
            { at = "600ms", couple = ["A.rear", "B.rear"] },
        ]
    """)
    assert [line for line in timeline if line.startswith("0.600 s")] == [
        "0.600 s * the couplers of A and B part",
        "0.600 s * couple A.rear and B.rear",
    ]


def test_an_event_after_the_end_is_not_passed_over_in_silence():
    timeline = timeline_of("""
        duration = "20ms"
        train = [{ units = ["A"], no_computer = ["A"] }]
        event = [{ at = "1s", crash = "A" }]
    """)
    assert timeline[-1] == "0.020 s the run is over before this event: crash A"
