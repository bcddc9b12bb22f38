import multiprocessing
import random
import shutil
import sqlite3
import time
from pathlib import Path

import pytest

from ladder.diagnostics import InputError
from railplc.storage import store
from railplc.storage.store import Contents, Store, Variable

SAMPLE = Contents({"Points.P1": {"state": "trailed"}}, {"main.count": Variable("INT", b"\x2a\0")})


def written(folder):
    writer = Store(folder)
    writer.write(SAMPLE)
    writer.close()
    return folder / store.FILE_NAME


def test_format_1_opens(tmp_path):
    shutil.copy(Path(__file__).parents[2] / "formats" / "state-1.db", tmp_path / store.FILE_NAME)
    assert store.read(tmp_path) == SAMPLE


def test_a_record_of_none_is_deleted(tmp_path):
    written(tmp_path)
    Store(tmp_path).write(Contents({"Points.P1": None, "other": 0}))
    assert store.read(tmp_path) == Contents({"other": 0}, SAMPLE.variables)


@pytest.mark.parametrize(
    "damage",
    [
        lambda d: b"",
        lambda d: d[:5000],
        lambda d: b"junk" * 3000,
        lambda d: d.replace(b"trailed", b"at_rest"),
    ],
)
def test_a_damaged_store_is_reported_and_kept(tmp_path, damage):
    path = written(tmp_path)
    path.write_bytes(damaged := damage(path.read_bytes()))
    with pytest.raises(InputError, match="the store is damaged"):
        store.read(tmp_path)
    assert path.read_bytes() == damaged


def test_a_newer_format_is_refused(tmp_path):
    sqlite3.connect(written(tmp_path)).execute("PRAGMA user_version = 2")
    with pytest.raises(InputError, match="has format 2"):
        store.read(tmp_path)


def test_fifty_kills_during_writes_tear_nothing_and_lose_nothing_confirmed(tmp_path):
    context, chance = multiprocessing.get_context("fork"), random.Random(1)
    confirmed = context.RawValue("q", 0)

    def write_forever():
        writer = Store(tmp_path)
        while True:
            count = confirmed.value + 1
            variable = Variable("ARRAY", count.to_bytes(4) * 500)
            writer.write(Contents({"count": count}, {f"main.v{i}": variable for i in range(40)}))
            confirmed.value = count

    for _ in range(50):
        before = confirmed.value
        writer = context.Process(target=write_forever)
        writer.start()
        while confirmed.value == before and writer.is_alive():
            time.sleep(0.001)
        time.sleep(chance.uniform(0, 0.01))
        writer.kill()
        writer.join()
        contents = store.read(tmp_path)
        assert contents.records["count"] >= confirmed.value > before
        assert {v.data for v in contents.variables.values()} == {contents.records["count"].to_bytes(4) * 500}
