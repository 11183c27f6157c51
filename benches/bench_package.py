"""Import time, and a portfolio of 1,000 buildings on a local Dask cluster of one and of two workers."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from distributed import Client, LocalCluster
from harness import at_most, best_time, duration, faster
from towers import tower

import bosai

SURVEY = Path(__file__).parent.parent / "tests" / "cases" / "survey-1984.csv"
BUILDINGS = 1000


def import_seconds(module: str) -> float:
    code = f"import time; start = time.perf_counter(); import {module}; print(time.perf_counter() - start)"
    return min(float(subprocess.check_output([sys.executable, "-c", code])) for _ in range(5))


def imports() -> None:
    ours, theirs = import_seconds("bosai"), import_seconds("numpy")
    at_most("import bosai", ours / theirs, 2, "× numpy", f"{duration(ours)}; numpy {duration(theirs)}")
    print(f"  a topic loads on first use: bosai.fire takes {duration(import_seconds('bosai.fire'))}")


def portfolio(folder: str) -> None:
    files = [Path(folder, f"{number}.toml") for number in range(BUILDINGS)]
    for number, file in enumerate(files):
        bosai.fire.read({"name": f"Tower {number}", **tower(4 + number % 9, 1, 4, seed=number)}).save(file)
    os.environ |= {"BOSAI_NUM_THREADS": "1", "POLARS_MAX_THREADS": "1"}
    seconds, answers = [], []
    for workers in (1, 2):
        options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
        with LocalCluster(n_workers=workers, **options) as cluster, Client(cluster) as client:
            executor = client.get_executor(pure=False)
            bosai.assess(files[:8], SURVEY, executor=executor)
            taken, found = best_time(lambda executor=executor: bosai.assess(files, SURVEY, executor=executor))
        seconds.append(taken)
        answers.append(found.to_dict())
    assert answers[0] == answers[1], "one and two workers disagree"
    faster("Portfolio of 1,000 buildings, two workers", seconds[1], "one worker", seconds[0])


if __name__ == "__main__":
    imports()
    with tempfile.TemporaryDirectory() as scratch:
        portfolio(scratch)
