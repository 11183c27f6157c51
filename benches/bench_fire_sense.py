"""The cost of the sense check that follows every read of a building."""

from pathlib import Path

from harness import at_most, best_time, duration

from bosai import fire
from bosai.fire._building import model_of
from bosai.fire._building._sense import check_sense

TOWER = Path(__file__).parents[1] / "tests" / "cases" / "tower-72.toml"


def main() -> None:
    model = model_of(TOWER)
    checking, _ = best_time(lambda: check_sense(model), most_runs=2000)
    reading, _ = best_time(lambda: fire.read(TOWER))
    at_most(
        "Sense check of 72 compartments", checking * 1e3, 0.1, " ms", f"the whole read {duration(reading)}"
    )


if __name__ == "__main__":
    main()
