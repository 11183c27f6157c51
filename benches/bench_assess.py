"""From files on disk to the answer: portfolios, large buildings, and the shapes that are hard."""

import subprocess
import sys
import tempfile
import tomllib
import warnings
from pathlib import Path
from typing import Any

from harness import at_most, best_time, duration, peak_megabytes
from towers import corridor, tower

import bosai
from bosai import fire

SURVEY = Path(__file__).parent.parent / "tests" / "cases" / "survey-1984.csv"


def saved(content: dict[str, Any], path: Path) -> Path:
    fire.read(content).save(path)
    return path


def compare(work: str, ours: float, limit: float, baseline: str, theirs: float) -> None:
    at_most(work, ours / theirs, limit, "×", f"{duration(ours)}; {baseline} {duration(theirs)}")


def parsing_time(files: list[Path]) -> float:
    return best_time(lambda: sum(len(tomllib.loads(file.read_text())) for file in files), budget_seconds=4)[0]


def example(_: Path) -> None:
    ours, theirs = (
        best_time(
            lambda words=words: subprocess.run([sys.executable, *words], capture_output=True, check=True),
            budget_seconds=5,
        )[0]
        for words in (["-m", "bosai", "assess", "--example"], ["-c", "import polars, numpy"])
    )
    compare("assess --example, as a whole command", ours, 3, "importing Polars and NumPy", theirs)


def portfolio(folder: Path) -> None:
    files = [
        saved({"name": f"Tower {n}", **tower(9, 1, 3, seed=n)}, folder / f"{n}.toml") for n in range(200)
    ]
    for name, log in (("with a log", SURVEY), ("alone", None)):
        ours, _ = best_time(lambda log=log: bosai.assess(files, log), budget_seconds=4)
        compare(f"assess, 200 buildings of 72 compartments, {name}", ours, 1, "tomllib", parsing_time(files))


def large_file(folder: Path) -> None:
    file = saved(tower(100, 10, 7), folder / "large.toml")
    ours, _ = best_time(lambda: fire.spread(fire.read(file)))
    compare("read and spread, 10,200 compartments", ours, 0.33, "tomllib", parsing_time([file]))


def own_mtbfs(folder: Path) -> None:
    content = tower(100, 3, 6)
    content["kinds"]["closed"] = {"mtbf_days": 1000, "interval_days": 182.5}
    alike = saved(content, folder / "alike.toml")
    for number, opening in enumerate(opening for opening in content["openings"] if opening["kind"] != "open"):
        opening["mtbf_days"] = content["kinds"][opening["kind"]]["mtbf_days"] + number / 10
    own = saved(content, folder / "own.toml")
    ours, theirs = (best_time(lambda file=file: bosai.assess(file))[0] for file in (own, alike))
    compare(f"assess, an MTBF of its own on each of {number + 1:,} doors", ours, 1.3, "one MTBF", theirs)


def long_corridor(folder: Path) -> None:
    files = [saved(corridor(doors), folder / f"corridor-{doors}.toml") for doors in (2000, 1000)]
    works = {
        "assess": bosai.assess,
        "plan": fire.plan,
        "report": lambda file: bosai.report.to_html(bosai.assess(file)),
    }
    for name, work in works.items():
        ours, theirs = (best_time(lambda file=file, work=work: work(file))[0] for file in files)
        compare(f"{name}, a corridor with 2,000 doors", ours, 4, "1,000 doors", theirs)


def reach(folder: Path) -> None:
    file, out = saved(tower(80, 10, 7), folder / "reach.toml"), folder / "reach.json"
    peak = peak_megabytes(f"from bosai import fire; fire.reach({str(file)!r}).save({str(out)!r})")
    at_most("Peak memory, reach as JSON, 8,160 compartments", peak, 1000, " MB")


if __name__ == "__main__":
    warnings.simplefilter("ignore", bosai.BosaiWarning)
    with tempfile.TemporaryDirectory() as scratch:
        for bench in (example, portfolio, large_file, own_mtbfs, long_corridor, reach):
            bench(Path(scratch))
