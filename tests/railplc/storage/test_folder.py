import multiprocessing
import shutil

import pytest

from ladder.diagnostics import InputError
from railplc.storage import folder as folders
from railplc.storage import store
from railplc.storage.folder import StateFolder, occupied
from railplc.storage.store import Contents, Store

OURS, THEIRS = Contents({"Points.P1": "left"}), Contents({"Points.P2": "trailed"})


@pytest.fixture
def late(tmp_path):
    """A folder that could not be made at the start, and now can."""
    folder = StateFolder(tmp_path / "disk" / "state")
    assert folder.read() == Contents()
    yield folder
    folder.close()


def test_a_folder_that_could_not_be_made_is_made_and_locked_later(late, monkeypatch):
    late.write(OURS)
    assert store.read(late.path) == OURS
    monkeypatch.setattr(folders, "_PATIENCE", 0)
    with pytest.raises(InputError, match="is running with this state folder"), occupied(late.path):
        pass


def test_a_late_folder_that_another_controller_has_taken_is_left_alone(late):
    with occupied(late.path), pytest.raises(OSError, match="is running with this state folder"):
        late.write(OURS)
    assert store.read(late.path) == Contents()


def test_a_store_that_appears_later_is_left_alone(late):
    late.path.mkdir(parents=True)
    Store(late.path).write(THEIRS)
    with pytest.raises(OSError, match="not the one that this controller started with"):
        late.write(OURS)
    assert store.read(late.path) == THEIRS


def test_a_store_that_goes_is_not_replaced_by_one_with_only_the_newest_records(late):
    late.write(THEIRS)
    shutil.move(late.path, away := late.path.with_name("away"))
    late.path.mkdir()
    with pytest.raises(OSError, match="is gone"):
        late.write(OURS)
    assert list(late.path.iterdir()) == []
    away.replace(late.path)
    late.write(OURS)
    assert store.read(late.path).records == {**THEIRS.records, **OURS.records}


def test_a_restarted_process_carries_on_with_the_store_that_the_last_one_made(late):
    for contents in (THEIRS, OURS):
        writer = multiprocessing.get_context("fork").Process(target=late.write, args=[contents])
        writer.start()
        writer.join()
    assert store.read(late.path).records == {**THEIRS.records, **OURS.records}
