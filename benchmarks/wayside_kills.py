"""Kills a real wayside, and checks its bulletins after each: `python -m benchmarks.wayside_kills [50]`."""

import sys
import tempfile
from pathlib import Path

from tests.rigs.wayside import make_station, survive_kills

if __name__ == "__main__":
    kills = int(sys.argv[1]) if sys.argv[1:] else 50
    with tempfile.TemporaryDirectory() as folder:
        survive_kills(make_station(Path(folder)), kills)
    print(f"{kills} kills lost no acknowledged bulletin")
