import shutil
import stat
from pathlib import Path

import pytest

from plc.scan.requests import Role
from railplc.security.users import UserError, UserStore
from tests.rigs.process import railplc

FORMATS = Path(__file__).parents[2] / "formats"
PASSWORD = "contraseña"


def test_there_is_no_user_until_one_is_added_and_changes_are_seen_at_once(tmp_path):
    serving, editing = UserStore(tmp_path / "state"), UserStore(tmp_path / "state")
    assert serving.is_empty
    assert serving.authenticate("admin", "admin") is None

    editing.add("olga", PASSWORD, Role.OPERATOR)
    assert not serving.is_empty
    assert serving.authenticate("olga", "contrasen\u0303a") is Role.OPERATOR
    assert serving.authenticate("olga", PASSWORD.upper()) is None
    at_login = serving.account("olga")
    editing.set_password("olga", "another one")
    assert serving.account("olga") != at_login
    assert serving.authenticate("olga", PASSWORD) is None
    editing.remove("olga")
    assert serving.authenticate("olga", "another one") is None


def test_the_file_is_private_and_holds_only_salted_hashes(tmp_path):
    store = UserStore(tmp_path)
    store.add("a", PASSWORD, Role.VIEWER)
    store.add("b", PASSWORD, Role.VIEWER)
    assert stat.S_IMODE(store.path.stat().st_mode) == 0o600
    assert "contrase" not in store.path.read_text()
    assert len({account.password_hash for account in store.accounts().values()}) == 2


@pytest.mark.parametrize(
    ("name", "password", "why"),
    [
        ("OLGA", PASSWORD, "already"),
        ("Anonymous", PASSWORD, "cannot"),
        ("a\nb", PASSWORD, "cannot"),
        ("x", "short", "8 to"),
    ],
)
def test_an_unfit_user_is_refused(tmp_path, name, password, why):
    shutil.copy(FORMATS / "users-1.json", tmp_path / "users.json")
    with pytest.raises(UserError, match=why):
        UserStore(tmp_path).add(name, password, Role.MAINTAINER)
    assert UserStore(tmp_path).authenticate("olga", "sample password") is Role.OPERATOR


@pytest.mark.parametrize(
    "content", ["", "[]", '{"format": 2}', '{"format": 1, "users": {"a": {"role": "king"}}}']
)
def test_a_damaged_or_newer_store_lets_nobody_in_and_is_not_overwritten(tmp_path, content):
    store = UserStore(tmp_path)
    store.path.write_text(content)
    assert not store.is_empty
    assert store.account("a") is None
    with pytest.raises(UserError, match=r"damaged|newer"):
        store.add("b", PASSWORD, Role.VIEWER)
    assert store.path.read_text() == content


def test_the_command_adds_changes_and_lists(tmp_path):
    state = "--state", tmp_path
    assert railplc("user", "add", "olga", *state, "--password-stdin", input=f"{PASSWORD}\r\n").returncode == 0
    assert railplc("user", "role", "olga", "maintainer", *state).returncode == 0
    assert UserStore(tmp_path).authenticate("olga", PASSWORD) is Role.MAINTAINER
    assert railplc("user", "list", *state).stdout.split() == ["maintainer", "olga"]
    missing = railplc("user", "remove", "oleg", *state)
    assert (missing.returncode, "there is no user oleg" in missing.stderr) == (1, True)
