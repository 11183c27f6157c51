"""Whatever a building, a log and the options have or lack, there is sound advice or a clear error."""

import random
import re
import warnings

import polars as pl
import pytest

import bosai
from benches.estates import Estate
from bosai import report


def some(chance, **keys):
    return {key: chance.choice(values) for key, values in keys.items() if chance.random() < 0.4}


def how_it_works(chance, fixed):
    failing = {"mtbf_days": chance.choice([200, 3000, 1e6])}
    failing |= chance.choice([{"interval_days": 30}, {"interval_days": 365}, {"age_days": 900}])
    failing |= some(
        chance, deferred_share=[0, 1], repair_days=[0, 200], inspection_cost=[5], min_per_year=[2]
    )
    return chance.choice([failing, failing, {fixed: chance.choice([0.5, 0.99, 1])}])


def any_building(chance):
    count = chance.choice([1, 4, 12])
    rooms = [{"id": f"room {n}", "level": 1 + n % 2, "area_m2": 40} for n in range(count)]
    kinds = {
        name: how_it_works(chance, "closed_share") for name in chance.sample(["door", "FD30", "shutter"], 2)
    }
    building = {
        "name": chance.choice(["B0", "B0", "Elsewhere"]),
        "compartments": [{"id": "hall", "level": 1, "area_m2": 50, **some(chance, stair=["A"])}, *rooms],
        "openings": [
            {"id": f"{chance.choice('DDDX')}{n}", "between": ["hall", f"room {n}"]}
            | {"kind": chance.choice(list(kinds))}
            for n in range(count)
        ],
        "kinds": kinds,
        **some(chance, use=["office"]),
    }
    if chance.random() < 0.5:
        system = chance.choice(["panel", "alarm", "D1"])
        building["systems"] = {system: how_it_works(chance, "availability")}
        next(iter(kinds.values()))["needs"] = system
    if chance.random() < 0.4:
        building["measures"] = [
            dict(zip(("from_kind", "to_kind"), kinds, strict=True), name="Swap", cost=100)
        ]
    return building


def any_log(chance):
    estate = Estate(
        buildings=chance.choice([1, 3]),
        doors=chance.choice([1, 12]),
        visits=chance.choice([2, 9]),
        mtbf_days=chance.choice([20, 900, 1e9]),
        device_sd=chance.choice([0, 1.5]),
        deferred_share=chance.choice([0, 0.5, 1]),
        repair_days=chance.choice([5, 10_000]),
        has_repair_dates=chance.random() < 0.5,
    )
    log = estate.drawn(chance.randrange(1000)).log
    if chance.random() < 0.6:
        kinds = {"D0": chance.choice(["panel", "shutter"]), "D1": "panel", "D2": "shutter"}
        log = log.with_columns(kind=pl.col("device").replace_strict(kinds, default="door"))
    return log.drop("building") if chance.random() < 0.2 else log


@pytest.mark.parametrize("seed", range(40))
def test_any_mix_gives_advice_that_adds_up_or_a_clear_error(seed, tmp_path):
    chance = random.Random(seed)
    building = chance.choice(
        [None, *[any_building(chance)] * 4, [any_building(chance), any_building(chance)]]
    )
    log = any_log(chance) if building is None or chance.random() < 0.8 else None
    options = some(chance, target=[0.001, 0.3], min_per_year=[0.5, 12])
    if building and chance.random() < 0.5:
        options |= some(chance, budget=[0, 250], rates=["paper"], rule=["most-of-the-gain", "least-cost"])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", bosai.BosaiWarning)
        try:
            advice = bosai.assess(building, log, **options)
        except bosai.InputError:
            return
        assert not re.search(r"\b(nan|None)\b|inf%|\w\.\.\s| -\d", str(advice))
        if isinstance(building, dict) and advice.plan:
            assert advice.plan.visits_per_year > 0
        for ending in ("json", "xlsx"):
            advice.save(tmp_path / f"advice.{ending}")
        report.write(advice, tmp_path / "advice.html", lang=chance.choice(["en", "ja"]))
    for group in advice.groups.filter(pl.col("mtbf_days").is_not_null()).iter_rows(named=True):
        assert group["inspections_per_year"] >= options.get("min_per_year", 0.2)
        assert 0 <= group["downtime_ratio_lower"] <= group["downtime_ratio_upper"] <= 1
    if isinstance(building, dict):
        saved = advice.actions["saving"].sum()
        assert advice.loss_after_actions == pytest.approx(advice.all_routes_loss - saved)
