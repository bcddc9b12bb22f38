"""Testing one's own logic with pytest. Installing railplc is enough to get the `load_plc` fixture.

def test_the_lamp_follows_the_button(load_plc):
    plc = load_plc("../lamp.st")
    plc["%IX0.0"] = True
    plc.advance("2s")
    assert plc["main.lamp"]
"""

from plc.scan.requests import Refused
from railplc.testing.plc import Plc, PlcFault
from railplc.testing.plugin import load_plc, pytest_runtest_makereport

__all__ = ["Plc", "PlcFault", "Refused", "load_plc", "pytest_runtest_makereport"]
