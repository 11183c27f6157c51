"""The decision on made-up estates whose truth is known: python benches/decision_trials.py [SEEDS]."""

import dataclasses
import sys
import warnings

import numpy as np
from estates import Estate

import bosai

TARGET = 0.05
PER_YEAR = [0.2, 0.5, 1, 2, 3, 4, 6, 12, 26, 52]
USUAL = Estate(deferred_share=0.75, repair_days=30)
LARGE = dataclasses.replace(USUAL, buildings=20, doors=100)
ESTATES = {
    "5 doors": dataclasses.replace(USUAL, doors=5),
    "20 doors, 4 visits": dataclasses.replace(USUAL, doors=20, visits=4),
    "60 doors, MTBF 1,000 days": dataclasses.replace(USUAL, doors=60, mtbf_days=1000),
    "12 uneven buildings of 30": dataclasses.replace(
        USUAL, buildings=12, doors=30, building_sd=0.6, device_sd=0.8
    ),
    "200 doors that wear out": dataclasses.replace(USUAL, visits=13, shape=2),
    "60 that wear out; no ages given": dataclasses.replace(USUAL, doors=60, shape=2, has_ages=False),
    "200 doors, repairs in 400 days": dataclasses.replace(USUAL, repair_days=400),
    "The same, with no repair dates": dataclasses.replace(USUAL, repair_days=400, has_repair_dates=False),
    "2,000 doors, MTBF 600 days": dataclasses.replace(LARGE, mtbf_days=600),
    "2,000 doors, MTBF 3,000 days": LARGE,
    "2,000 doors, MTBF 30,000 days": dataclasses.replace(LARGE, mtbf_days=30_000),
    "2,000 doors, uneven and ageing": dataclasses.replace(LARGE, building_sd=0.6, device_sd=0.8, shape=1.5),
}


def trial(name: str, estate: Estate, seeds: int) -> None:
    whole, groups, steps, answers = [], [], [], []
    for seed in range(seeds):
        drawn = estate.drawn(seed)
        advice = bosai.assess(log=drawn.log)
        schedule = advice.inspections_per_year, advice.repair_within_days
        whole.append(drawn.true_downtime(*schedule) <= TARGET)
        own = advice.groups.select("building", "inspections_per_year", "repair_within_days")
        groups += [
            drawn.true_downtime(per_year, within, drawn.building == int(building[1:])) <= TARGET
            for building, per_year, within in own.iter_rows()
        ]
        least = next((n for n in PER_YEAR if drawn.true_downtime(n, schedule[1]) <= TARGET), PER_YEAR[-1])
        steps.append(PER_YEAR.index(schedule[0]) - PER_YEAR.index(least))
        answers.append(schedule)
    per_year, within = max(answers, key=answers.count)
    usual = f"{per_year:g} a year" + (f", within {within:g} days" if within else "")
    shares = (np.mean(column) for column in (whole, groups, np.less_equal(steps, 1)))
    print(
        f"| {name} | {seeds} | {usual} | " + " | ".join(f"{share:.0%}" for share in shares) + " |", flush=True
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", bosai.BosaiWarning)
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 200
    print("| Estate | Logs | Commonest answer | Target met | By building | At most a step too many |")
    print("|---|---|---|---|---|---|")
    for name, estate in ESTATES.items():
        trial(name, estate, count if estate.buildings * estate.doors < 2000 else count // 5)
