"""A log of ten million made-up rows, from the CSV to its summary, beside Polars reading that CSV alone."""

import tempfile
import warnings
from pathlib import Path

import numpy as np
import polars as pl
from harness import agree, at_most, best_time, duration, peak_megabytes

from bosai import inspections

BUILDINGS, DOORS, VISITS = 2_000, 250, 20


def made_up_log() -> pl.DataFrame:
    """Half-yearly visits to 500,000 doors, by building, door and date. Every failure is repaired at once."""
    random = np.random.default_rng(1984)
    door, visit = np.divmod(np.arange(BUILDINGS * DOORS * VISITS), VISITS)
    building = door // DOORS
    day = 16_000 + 182 * visit + random.integers(0, 90, (BUILDINGS, VISITS))[building, visit]
    found = random.choice(6, len(door), p=[0.92, 0.02, 0.01, 0.01, 0.01, 0.03])
    return pl.DataFrame(
        {
            "building": pl.Series([f"Site {number}" for number in range(BUILDINGS)]).gather(building),
            "device": pl.Series([f"D{number:03}" for number in range(DOORS)]).gather(door % DOORS),
            "kind": "door",
            "date": pl.Series(day).cast(pl.Date),
            "result": pl.Series(["ok", *["repaired"] * 4, "deferred"]).gather(found),
            "modes": pl.Series([None, "A", "B", "F", "G;H", "H"]).gather(found),
        }
    )


def expected_totals(ordered: pl.DataFrame) -> tuple[float, int]:
    """Up days and failures by the midpoint rule, which is short when no failure is deferred."""
    later = pl.int_range(pl.len()) % VISITS > 0
    days, failed = pl.col("date").to_physical().diff(), pl.col("result") == "repaired"
    return ordered.select((days * (1 - failed / 2)).filter(later).sum(), failed.filter(later).sum()).row(0)


def measure(work: str, path: Path, expected: tuple[float, int]) -> None:
    theirs, _ = best_time(lambda: pl.read_csv(path).height, budget_seconds=1.5)
    ours, summary = best_time(lambda: inspections.summarize(inspections.read(path)), budget_seconds=4)
    agree(summary.kinds["up_days", "failures"].row(0), expected, 1e-12)
    detail = f"{duration(ours)}; Polars' read_csv {duration(theirs)}"
    at_most(f"Summary of 10 million rows, {work}", ours / theirs, 3.5, "× the time", detail)


def unfolding() -> None:
    """Ten times the rows should take about ten times as long, in each layout."""

    def layouts(doors: int) -> dict[str, tuple[pl.DataFrame, dict[str, pl.DataFrame]]]:
        random, dates = np.random.default_rng(1984), [f"{year}-04-15" for year in range(2015, 2025)]
        register, rounds = (
            pl.DataFrame({"device": np.arange(doors).astype(str)}),
            pl.DataFrame({"date": dates}),
        )
        visits = register.join(rounds, how="cross")

        def results(rows: int) -> pl.Series:
            return pl.Series(["Pass", "Fail"]).gather((random.random(rows) < 0.05).astype(np.uint32))

        pairs = {}
        for number, date in enumerate(dates):
            pairs |= {f"Date {number}": pl.lit(date), f"Result {number}": results(doors)}
        found = results(visits.height)
        ticks = {word: (found == word).replace_strict({True: "✓", False: None}) for word in ("Pass", "Fail")}
        checks = {check: results(visits.height) for check in ("Closer", "Latch", "Hinges", "Seals")}
        return {
            "a grid": (register.with_columns(**{date: results(doors) for date in dates}), {}),
            "date and result pairs": (register.with_columns(**pairs), {}),
            "tick columns": (visits.with_columns(**ticks), {}),
            "a checklist": (visits.with_columns(**checks), {}),
            "defects and rounds": (visits.filter(found == "Fail"), {"register": register, "rounds": rounds}),
        }

    def seconds(table: pl.DataFrame, others: dict[str, pl.DataFrame]) -> float:
        return best_time(lambda: inspections.read(table, failure_modes="*", **others), budget_seconds=0.5)[0]

    small, large = layouts(10_000), layouts(100_000)
    for name, layout in large.items():
        taken = seconds(*layout)
        at_most(
            f"Unfolding {name}, 1 million against 100,000",
            taken / seconds(*small[name]),
            15,
            "× the time",
            duration(taken),
        )


def main() -> None:
    warnings.filterwarnings("ignore", "the table: no mode in the log matches")
    unfolding()
    log = made_up_log()
    expected = expected_totals(log)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "log.csv")
        log.write_csv(path)
        measure("by door and date", path, expected)
        log = log.sample(fraction=1, shuffle=True, seed=1984)
        marks = pl.col("result").replace({"ok": "○", "repaired": "△", "deferred": "×"})
        log.with_columns(marks).write_csv(path)
        measure("shuffled, with marks in UTF-8", path, expected)
        log.write_csv(path)
        del log
        measure("shuffled", path, expected)
        peak = peak_megabytes(f"from bosai.inspections import *; summarize(read({str(path)!r}))")
        at_most("Its peak memory", peak / 1000, 3, " GB")


if __name__ == "__main__":
    main()
