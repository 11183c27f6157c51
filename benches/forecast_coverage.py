"""The forecast on made-up estates whose truth is known: python benches/forecast_coverage.py [SEEDS]."""

import dataclasses
import sys
import warnings

import numpy as np
import polars as pl
from estates import Drawn, Estate

import bosai
from bosai import inspections

BOUNDS = {
    "One rate, 5 doors": Estate(doors=5),
    "One rate, 60 doors": Estate(doors=60),
    "One rate, 20 buildings of 50": Estate(buildings=20, doors=50),
    "Half of the visits find a failure": Estate(doors=100, mtbf_days=500, interval_days=365),
    "Devices differ, 500 doors": Estate(doors=500, device_sd=0.83),
    "Buildings differ": Estate(buildings=12, doors=30, building_sd=0.6),
    "Buildings differ; one not in the log": Estate(buildings=12, doors=30, building_sd=0.6),
    "Doors wear out": Estate(doors=200, visits=13, shape=2),
    "Doors wear out; no ages given": Estate(doors=200, visits=13, shape=2, has_ages=False),
    "All of these, 5,000 doors": Estate(
        50, 100, building_sd=0.6, device_sd=0.8, shape=1.5, deferred_share=0.75
    ),
}
FLEET = Estate(buildings=20, doors=100)
GAINS = {
    "Doors alike": FLEET,
    "Uneven, 5 visits": dataclasses.replace(FLEET, visits=5, building_sd=0.6, device_sd=1),
    "Uneven, 12 visits": dataclasses.replace(FLEET, visits=12, building_sd=0.6, device_sd=1),
    "Only devices differ, 5 visits": dataclasses.replace(FLEET, visits=5, device_sd=1),
    "Ageing, 5 visits": dataclasses.replace(FLEET, visits=5, shape=2),
    "Ageing, no ages given, 12 visits": dataclasses.replace(FLEET, visits=12, shape=2, has_ages=False),
    "All, and a covariate": dataclasses.replace(
        FLEET, building_sd=0.6, device_sd=0.8, shape=2, traffic_effect=0.5
    ),
}
ANNEX = {
    "name": "Annex",
    "compartments": [{"id": name, "level": 1, "area_m2": 100} for name in "ab"],
    "openings": [{"id": f"new {n}", "between": ["a", "b"], "kind": "door"} for n in range(30)],
    "kinds": {"door": {"mtbf_days": 3000, "interval_days": 182}},
}


def forecast(drawn: Drawn) -> inspections.Forecast:
    return inspections.forecast(
        inspections.read(drawn.log), covariates=["traffic"] * ("traffic" in drawn.log.columns)
    )


def best_width(drawn: Drawn, is_unseen: bool) -> float:
    """Of 90% bounds on the logarithm, for one who knows the spreads and that there is or is not a trend."""
    estate = drawn.estate
    own = drawn.building == 0
    failures = sum(int(failed[own].sum()) for _, failed in drawn.at_risk) + 0.5
    chance = failures / (own.sum() * (estate.visits - 1))
    variance = chance**2 / ((1 - chance) * np.log1p(-chance) ** 2) / failures
    if is_unseen:
        variance = estate.building_sd**2 * (1 + 1 / estate.buildings)
    elif estate.building_sd:
        variance = 1 / (1 / variance + estate.building_sd**-2)
    else:
        variance /= estate.buildings
    if estate.shape != 1 and estate.buildings == 1:
        days = np.arange(0.5, estate.visits - 1) * estate.interval_days - drawn.installed[0]
        weights = days ** (estate.shape - 1)
        mean = np.average(np.log(days), weights=weights)
        ahead = np.log(drawn.last_day + 182 - drawn.installed[0]) - mean
        variance *= 1 + ahead**2 / np.average((np.log(days) - mean) ** 2, weights=weights)
    return float(2 * 1.645 * np.sqrt(variance))


def bounds(name: str, estate: Estate, seeds: int) -> None:
    held, widths, is_unseen = [], [], "not in the log" in name
    for seed in range(seeds if estate.buildings * estate.doors < 2000 else seeds // 20):
        drawn = estate.drawn(seed)
        if is_unseen:
            groups = bosai.assess(ANNEX, drawn.log).kinds
            truth = estate.mtbf_days / drawn.spread(estate.building_sd, 20)
        else:
            groups = forecast(drawn).groups
            truth = 1 / drawn.rate_ahead().reshape(estate.buildings, -1).mean(axis=1)
        lower, upper = groups["mtbf_lower_days"].to_numpy(), groups["mtbf_upper_days"].to_numpy()
        held.append(np.mean((lower <= truth) & (truth <= upper)))
        widths.append(np.log(upper[0] / lower[0]) / best_width(drawn, is_unseen))
    print(f"| {name} | {len(held)} | {np.mean(held):.0%} | {np.median(widths):.2f} |", flush=True)


def gain(name: str, estate: Estate, seeds: int) -> None:
    """The log loss is the mean over what may happen, so that it has no noise of its own."""
    losses, totals = np.zeros(3), []
    for seed in range(seeds):
        drawn = estate.drawn(seed)
        days = drawn.exposure(drawn.last_day, drawn.last_day + 365)
        truth = -np.expm1(-drawn.rate * days)
        ours = (
            forecast(drawn)
            .devices.sort(pl.col("device").str.slice(1).cast(int))["failure_probability"]
            .to_numpy()
        )
        rates, weights = drawn.ideal_rates()
        ideal = (-np.expm1(-rates * days[:, None]) * weights).sum(axis=1)
        mtbf = inspections.summarize(inspections.read(drawn.log), by=[]).groups["mtbf_likelihood_days"][0]
        losses += [
            -np.mean(truth * np.log(p) + (1 - truth) * np.log1p(-p))
            for p in (ours, ideal, -np.expm1(-365 / mtbf))
        ]
        totals.append(ours.sum() / truth.sum() - 1)
    ours, ideal, constant = losses / seeds
    is_even = not (estate.building_sd or estate.device_sd or estate.shape != 1)
    share = f"loses {ours / constant - 1:.2%}" if is_even else f"{(constant - ours) / (constant - ideal):.0%}"
    print(f"| {name} | {share} | {np.mean(totals):+.1%} | {np.abs(totals).max():.1%} |", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", bosai.BosaiWarning)
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 200
    print("| Estate | Logs | Bounds held | Width over the best |\n|---|---|---|---|")
    for row in BOUNDS.items():
        bounds(*row, count)
    print(
        "\n| 2,000 doors | Share of the ideal gain | Failures expected: mean error | Worst "
        "|\n|---|---|---|---|"
    )
    for row in GAINS.items():
        gain(*row, count // 20)
