"""What the first release stored and sent still opens."""

import json
from pathlib import Path

import pytest

from plc.safety.reservation import messages
from tests.railplc.simulator.railway.rig import Run, train

SAMPLE = json.loads((Path(__file__).parents[3] / "formats" / "reservation-1.json").read_text())
TRAINS = train("1", ("west", 500, "up"), ("main", 100)), train("2", ("east", 100, "down"), ("main", 200))


def test_stored_tables_and_routes_carry_the_journeys_on():
    run = Run.on("loop", *TRAINS)
    for name in ("wayside", "1", "2"):
        run.event(crash=name)
        run.nodes[name].stored = dict(SAMPLE[name])
        run.event(restart=name)
    run.for_seconds(0.5)
    assert run.read("wayside", "Reservation.main.Bulletins") == ("1", "2")
    assert run.read("1", "Train.State") == run.read("2", "Train.State") == "running"
    run.completes()


@pytest.mark.parametrize("kind", SAMPLE["messages"])
def test_messages_keep_their_form(kind):
    codec, text = messages.codec_of(getattr(messages, kind)), SAMPLE["messages"][kind]
    assert codec.encode(codec.decode(text.encode())).decode() == text
