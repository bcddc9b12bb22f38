"""A remote drive from a browser: real processes, name server, camera and links."""

import re
import urllib.request

import pytest
from playwright.sync_api import expect

from plc.scan.requests import Role
from railplc.security.users import UserStore
from tests.rigs.browser import log_in, open_page
from tests.rigs.named_line import scenario, train
from tests.rigs.process import ANY_PORT, PATIENCE, LiveSimulation, wait_until

LOGIN = "olga", "a long password"


@pytest.fixture
def url(tmp_path):
    """Give the dashboard's address."""
    obstacles = 'obstacles = [{ track = "main", at = 180 }]'
    text = scenario(tmp_path, train("22567", "main", 100, 1100, "speed = 2"), naming=obstacles, period="50ms")
    (tmp_path / "live.toml").write_text(text)
    live = LiveSimulation(tmp_path / "live.toml", "--web", ANY_PORT)
    with live:
        UserStore(next(tmp_path.glob("*/wayside/.railplc"))).add(*LOGIN, Role.OPERATOR)
        yield f"http://{live.endpoint('web')}"


def fact(page, label):
    return page.locator(".driving-cab .facts div", has=page.get_by_text(label, exact=True)).locator("dd")


def drive(page):
    """A host that stalls for a second brakes the train, as it must, so a driver may have to begin again."""
    take = page.get_by_role("button", name="Take control")

    def pulls():
        if take.is_enabled():
            take.click()
        state = page.locator(".driving-state").inner_text()
        page.keyboard.press("End" if "Driven remotely" in state else "Home")
        return "Driven remotely" in state and fact(page, "Applied").inner_text().startswith("traction")

    wait_until(pulls, "the train to be driven")


def test_a_train_is_opened_by_its_number_driven_lost_and_handed_back(url):
    with open_page(f"{url}/#/driving") as page:
        wait_until(lambda: page.request.get(f"{url}/api/v1/driving/trains/22567").ok, "the registration")
        assert page.request.get(f"{url}/api/v1/driving/cabs/22567/camera").status == 401
        expect(page.get_by_role("main").get_by_role("button", name="22567")).to_be_visible()
        page.get_by_label("Running number").fill("22567")
        page.keyboard.press("Enter")
        expect(fact(page, "Found as")).to_have_text("trn22567.ty02.etcs, at 127.0.0.1")
        page.get_by_role("button", name="Log in to watch").click()
        log_in(page, *LOGIN)
        expect(page.locator(".driving-curtain")).to_be_hidden()
        sky = page.locator(".driving-screen canvas").evaluate(
            "canvas => [...canvas.getContext('2d').getImageData(5, 5, 1, 1).data]"
        )
        assert sky[2] > sky[1] > sky[0] > 100
        drive(page)

        unanswered = []
        page.route("**/cabs/22567", lambda route: unanswered.append(route))
        # Sooner than a request gives up by itself.
        expect(page.locator(".driving-curtain")).to_have_text("No link to the train", timeout=14_000)
        page.unroute_all(behavior="ignoreErrors")
        expect(page.locator(".driving-curtain")).to_be_hidden()

        page.context.set_offline(True)
        expect(page.locator(".driving-curtain")).to_have_text("No link to the train")
        cab = f"{url}/api/v1/driving/cabs/22567"
        wait_until(lambda: page.request.get(cab).json()["speed"] == 0, "the train to stop")
        page.context.set_offline(False)
        expect(page.locator(".driving-state")).to_contain_text("No driver: braking")
        expect(page.locator(".driving-notice")).to_contain_text("You no longer drive")

        drive(page)
        page.get_by_role("button", name="Hand back").click()
        expect(page.locator(".driving-state")).to_contain_text("Automatic driving")

        cookie = "{name}={value}".format(**page.context.cookies()[0])
        camera = urllib.request.Request(f"{cab}/camera", headers={"Cookie": cookie})
        with urllib.request.urlopen(camera, timeout=PATIENCE) as stream:
            assert stream.readline() == b"--picture\r\n"
            page.get_by_role("button", name="Log out").click()
            wait_until(lambda: not stream.read1(), "the stream to end with the login")
        page.errors[:] = [e for e in page.errors if not re.search("ERR_INTERNET_DISCONNECTED|401|409", e)]
