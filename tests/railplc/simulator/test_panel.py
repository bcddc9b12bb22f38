"""The buttons and the login of `railplc sim --live`."""

import re

from railplc.dashboard.stage import Stage
from railplc.security.users import UserStore
from railplc.simulator.live.panel import Panel
from railplc.simulator.scenario import Event
from railplc.simulator.script import scenario_from_text
from railplc.simulator.simulation import Simulation
from tests.railplc.demo.rig import ordered_by
from tests.railplc.simulator.cases import scenario
from tests.rigs.process import ANY_PORT, LiveSimulation, wait_until


def test_every_button_can_be_pressed_and_a_lit_one_undoes_itself():
    run = Simulation(scenario_from_text(scenario(("A", "~B", "C"))), prepare=Panel.of)
    panel = Panel.of(run.world)
    panel.apply(Event(fault="link-down", where=("C", "B")))

    def find(group, label):
        return next(button for button in panel.buttons() if (button.group, button.label) == (group, label))

    toggles = [button for button in panel.buttons() if button.group != "Couplers"]
    assert [button.label for button in toggles if button.lit] == ["Link down: B to C"]
    run.world.apply(ordered_by(find("Faults of the units", "Link down: B to C")))
    assert not panel.faults
    for button in (button for button in toggles if not button.lit):
        for lit in (True, False):
            run.world.apply(ordered_by(find(button.group, button.label)))
            assert find(button.group, button.label).lit == lit

    run.world.apply(ordered_by(find("Couplers", "Tear apart A and B")))
    assert len(run.world.formation.consists) == 2
    run.world.apply(ordered_by(find("Couplers", "Couple A and B")))
    assert [str(placed) for placed in run.world.formation.consists[0]] == ["A", "~B", "C"]


def test_a_live_run_prints_a_login_and_shows_its_buttons(tmp_path):
    (file := tmp_path / "live.toml").write_text(scenario(("A",), duration="300s"))
    live = LiveSimulation(file, "--web", ANY_PORT)
    with live:
        login = re.search(r"user (\w+), password (\w+)", live.process.stdout.readline()).groups()
        (folder,) = tmp_path.glob("railplc-live-*")
        assert UserStore(folder / "A" / ".railplc").authenticate(*login) is not None
        buttons = wait_until(lambda: Stage(folder / "plant" / ".railplc").scene().buttons)
    assert "Source dead: A1" in [button.label for button in buttons]
