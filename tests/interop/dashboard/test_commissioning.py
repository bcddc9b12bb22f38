"""One real controller, in Chromium."""

import os
import re
import signal

import pytest
from playwright.sync_api import expect

from tests.rigs.browser import log_in, page_in
from tests.rigs.dashboard import MARKUP, write_project
from tests.rigs.process import ANY_PORT, RunningController
from tests.rigs.users import PASSWORD, add_users


@pytest.fixture(scope="module")
def shed(tmp_path_factory):
    folder = write_project(tmp_path_factory.mktemp("shed"), 'silence = "2s"\n')
    add_users(folder / "state")
    with RunningController(folder, state=folder / "state", web=ANY_PORT) as controller:
        yield controller


def tab(page, name):
    return page.get_by_role("navigation").get_by_role("link", name=name, exact=True)


def test_a_tag_is_forced_from_the_keyboard_and_only_after_a_login(browser, shed):
    with page_in(browser, shed.addresses["web"]) as page:
        page.get_by_role("searchbox").fill("doors.open")
        force = page.get_by_role("button", name="Force Program.doors.open", exact=True)
        expect(page.locator(".tags tbody tr")).to_have_count(1)

        force.press("Enter")
        expect(page.get_by_role("dialog")).to_contain_text("This action needs a login")
        page.keyboard.press("Escape")
        expect(page.get_by_role("dialog")).to_have_count(0)
        expect(force).to_be_focused()
        assert shed.read("Scan.Forces") == 0

        force.press("Enter")
        log_in(page, "maintainer", PASSWORD)
        expect(page.get_by_role("dialog").get_by_label("Value")).to_be_focused()
        page.keyboard.type("TRUE\n")
        expect(page.locator(".tags tbody tr")).to_contain_text(re.compile("TRUE.*forced"))
        assert shed.read("doors.released") is True

        page.get_by_role("button", name="Trend Program.doors.open").click()
        expect(page.locator(".trace")).to_have_attribute("d", re.compile("M.*H"))

        tab(page, "Logic").click()
        expect(page.locator("figcaption")).to_contain_text(f"Release {MARKUP}")
        expect(page.locator(".rung [data-flow]:not(.live)")).to_have_count(0)
        page.get_by_role("button", name="Source").click()
        page.get_by_label("POU").select_option("Tally")
        expect(page.get_by_role("row").filter(has_text=MARKUP)).to_contain_text(
            re.compile(r"total-?\d+step1")
        )
        assert page.locator("main img").count() == 0

        tab(page, "Health").click()
        expect(page.get_by_label("Event log")).to_contain_text(
            "maintainer: Scan.Force(tag=Program.doors.open"
        )
        expect(page.get_by_label("Histogram of lateness").locator(".bar").first).to_be_visible()


def test_a_viewer_is_told_why_an_action_is_refused(browser, shed):
    with page_in(browser, shed.addresses["web"] + "/#/health") as page:
        page.get_by_role("button", name="Begin maintenance").click()
        log_in(page, "viewer", PASSWORD)
        page.get_by_role("dialog").get_by_role("button", name="Begin maintenance").click()
        expect(page.get_by_role("dialog")).to_contain_text("Refused: it needs the maintainer role")
        assert shed.read("Scan.Maintenance") is False
        assert "403" in page.errors.pop(), "Chromium reports every refused request"


@pytest.mark.parametrize(
    ("process", "words"), [("scan", "The scan of shed stopped"), ("web", "No connection")]
)
def test_the_page_goes_stale_and_recovers(browser, shed, process, words):
    pid = shed.children()[process]
    with page_in(browser, shed.addresses["web"] + "/#/io?search=Scan.Count") as page:
        expect(page.locator(".tags tbody tr")).to_contain_text("good")
        os.kill(pid, signal.SIGSTOP)
        try:
            expect(page.locator("#banner")).to_contain_text(words)
            expect(page.get_by_role("main")).to_have_css("filter", "grayscale(1)")
        finally:
            os.kill(pid, signal.SIGCONT)
        expect(page.locator("#banner")).to_be_empty()
        expect(page.get_by_role("main")).to_have_css("filter", "none")


def test_behind_tls_nothing_shows_before_a_login(browser, run, tmp_path):
    (tmp_path / "railplc.toml").write_text('[web]\nhosts = ["plc.example"]\n')
    add_users(tmp_path / "state")
    with page_in(browser, run(tmp_path, web=ANY_PORT).addresses["web"], ignore_https_errors=True) as page:
        expect(page.get_by_role("main")).to_have_text("Log in to see this controller.")
        log_in(page, "viewer", PASSWORD)
        expect(page.get_by_role("main")).to_contain_text("Scan.Count")
        assert [cookie["secure"] for cookie in page.context.cookies()] == [True]


def test_the_active_step_of_an_sfc_is_lit(browser, run, tmp_path):
    (tmp_path / "gate.st").write_text(
        """PROGRAM gate VAR train : BOOL; END_VAR INITIAL_STEP Open: END_STEP STEP Closed: END_STEP
        TRANSITION FROM Open TO Closed := train; END_TRANSITION END_PROGRAM"""
    )
    controller = run(tmp_path / "gate.st", web=ANY_PORT)
    with page_in(browser, controller.addresses["web"] + "/#/logic") as page:
        lit = page.locator(".steps [aria-current] b")
        expect(lit).to_have_text("Open")
        controller.call("Scan.Force", tag="gate.train", value="TRUE")
        expect(lit).to_have_text("Closed")
