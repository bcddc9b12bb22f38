"""A live simulation of a train at a station, in Chromium."""

import re

import pytest
from playwright.sync_api import expect

from railplc.bundled import EXAMPLES
from tests.rigs.browser import LAPTOP, TABLET, page_in
from tests.rigs.process import ANY_PORT, Serving

SCENARIO = f"""
duration = "900s"
period = "50ms"
layout = '{EXAMPLES / "wayside/station.toml"}'

[[train]]
number = "22567"
units = ["A", "~B"]
speed = 1
start = {{ track = "west", at = 300, direction = "up" }}
goal = {{ track = "east", at = 1500 }}
"""

VIEWS = {
    "Train": ".computer.master",
    "Track": "[data-train='22567'] .nose",
    "Logic": ".chart .present",
    "I/O": ".devices tbody tr",
    "Health": ".heartbeats li",
    "Remote driving": "input",
}


@pytest.fixture(scope="module")
def railway(tmp_path_factory):
    scenario = tmp_path_factory.mktemp("railway") / "station.toml"
    scenario.write_text(SCENARIO)
    with Live("sim", scenario, "--live", "--seed", 1, "--web", ANY_PORT) as live:
        yield live


class Live(Serving):
    def __enter__(self):
        lines = (line.strip() for line in self.process.stdout)
        self.link = next((line.split()[-1] for line in lines if line.startswith("Logged in")), None)
        assert self.link, self.stderr
        self.address = self.link.partition("/#")[0]
        return self


@pytest.mark.parametrize("size", [LAPTOP, TABLET], ids=["laptop", "tablet"])
def test_every_view_opens_from_the_keyboard_and_fits(browser, railway, size):
    with page_in(browser, railway.link, size) as page:
        for name, proof in VIEWS.items():
            page.get_by_role("navigation").get_by_role("link", name=name, exact=True).press("Enter")
            expect(page.get_by_role("main").locator(proof).first).to_be_visible()
            assert page.locator("html").evaluate("page => page.scrollWidth") <= size["width"], name
        assert "password" not in page.url


def test_a_selected_resource_shows_its_table(browser, railway):
    with page_in(browser, f"{railway.address}/#/track") as page:
        table = page.get_by_label("Reservation table")
        page.locator("[data-resource=west] .label").click()
        expect(table.get_by_role("row").last).to_contain_text("22567up")
        page.get_by_label("Resource", exact=True).select_option("P2")
        expect(table).to_contain_text(re.compile("Points P2(left|right)"))


def test_the_schematic_follows_a_window_that_narrows(browser, railway):
    with page_in(browser, f"{railway.address}/#/track") as page:
        schematic = page.locator("svg.schematic")
        expect(schematic).to_be_visible()
        wide = schematic.get_attribute("width")
        page.set_viewport_size(TABLET)
        expect(schematic).not_to_have_attribute("width", wide)


def test_an_injected_fault_is_drawn_where_it_is_and_acknowledged(browser, railway):
    button = "Coupler open: A to B"
    with page_in(browser, f"{railway.address}/#/train") as page:
        page.get_by_role("button", name=button).click()
        expect(page.get_by_role("dialog")).to_contain_text("This action needs a login")

    with page_in(browser, railway.link) as page:
        page.get_by_role("navigation").get_by_role("link", name="Train").click()
        expect(page.get_by_role("main")).to_contain_text("confirmed")
        page.get_by_role("button", name=button, pressed=False).click()
        ring = page.locator(".located[data-cause=coupler-open] circle")
        expect(ring).to_be_visible()
        expect(page.get_by_role("button", name=button, pressed=True)).to_be_visible()
        before, mark, after = (
            part.bounding_box()
            for part in (page.locator("[data-car=A2]"), ring, page.locator("[data-car=B2]"))
        )
        assert before["x"] + before["width"] < mark["x"] + mark["width"] / 2 < after["x"]

        page.get_by_role("link", name=re.compile(r"\d alarm")).click()
        page.get_by_role("button", name="Acknowledge Composition.Fault").first.click()
        expect(page.get_by_label("Alarms")).to_contain_text("acknowledged")
