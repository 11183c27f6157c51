import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import chi2

import bosai
from bosai import fire
from tests.fire.reference import NOT_SENSIBLE, Reference, grid_building, random_building

pytestmark = NOT_SENSIBLE

AXES = {
    "door.interval_days": [30, 200, 900, 4000, 9000],
    "tmax_min": [25, 60, math.inf],
    "closed.closed_share": [0, 0.2, 0.4, 0.5, 0.7, 0.9, 1],
    "speed_m_per_min": [0.3, 0.8],
}


def single(building, scenario, **options):
    values = {key: scenario[key] for key in scenario if "." in key or key == "speed_m_per_min"}
    return fire.spread(building.replace(values), tmax_min=scenario["tmax_min"], **options)


@pytest.mark.filterwarnings("ignore:no opening's chance")
@settings(max_examples=8)
@given(
    st.integers(0, 10**9),
    st.sampled_from([{}, {"method": "all-routes"}, {"method": "all-routes", "samples": 500}]),
)
def test_every_cell_equals_a_single_call(seed, options):
    building = fire.read(random_building(seed, 9, 16))
    found = fire.sweep(building, AXES, **options)
    assert found.spread_loss.shape == (5, 3, 7, 2)
    for scenario, cell in zip(found.table.iter_rows(named=True), found.spread_loss.flat, strict=True):
        expected = single(building, scenario, **options)
        assert cell == scenario["spread_loss"] == pytest.approx(expected.spread_loss, rel=1e-11)
        assert scenario["standard_error"] == pytest.approx(expected.standard_error)


def test_the_sweep_follows_the_best_route_as_it_changes(cases):
    content = fire.read(cases / "small-building.toml").to_dict()
    shares = np.linspace(0.5, 0.99, 50)
    found = fire.sweep(content, {"closed.closed_share": shares}).spread_loss
    reference = Reference(content, 60)
    expected = [
        reference.loss("best-route", dict.fromkeys(["D1", "D2", "D3"], 1 - share)) for share in shares
    ]
    np.testing.assert_allclose(found, expected, rtol=1e-12)


def test_doors_that_all_differ_are_swept_too():
    content = grid_building(5)
    for index, opening in enumerate(content["openings"]):
        opening["performance"] = 1 - index / 100
    building, shares = fire.read(content), np.linspace(0, 1, 30)
    expected = [fire.spread(building.replace({"closed.closed_share": share})).spread_loss for share in shares]
    np.testing.assert_allclose(
        fire.sweep(building, {"closed.closed_share": shares}).spread_loss, expected, rtol=1e-12
    )


def test_many_buildings_come_first_and_an_executor_changes_nothing(cases):
    buildings = [cases / "small-building.toml", fire.example()]
    found = fire.sweep(buildings, AXES)
    assert found.axes["building"].tolist() == ["Two floors", "Example office"]
    np.testing.assert_array_equal(found.spread_loss[1], fire.sweep(buildings[1], AXES).spread_loss)
    with ThreadPoolExecutor(2) as executor:
        np.testing.assert_array_equal(
            fire.sweep(buildings, AXES, executor=executor).spread_loss, found.spread_loss
        )


@pytest.mark.parametrize(
    ("axes", "message"),
    [
        ({"door.intreval_days": [1]}, "did you mean 'door.interval_days'"),
        ({"door.interval_days": []}, "'door.interval_days' is empty"),
        ({}, "needs 1 to"),
        ({"closed.closed_share": [0.5, 1.5]}, r"closed_share\[1\] is 1.5; expected a share"),
        ({"closed.interval_days": [100]}, "expected closed_share, or mtbf_days with"),
        ({"door.interval_days": [100], "door.age_days": [5]}, "interval_days and age_days"),
        ({"tmax_min": range(10**7), "door.mtbf_days": range(1, 10**7)}, "too many to hold in memory"),
    ],
)
def test_bad_axes(axes, message):
    with pytest.raises(bosai.InputError, match=message):
        fire.sweep(fire.example(), axes)


def test_an_axis_that_changes_nothing_gets_a_warning():
    with pytest.warns(bosai.BosaiWarning, match=r"closed\.deferred_share"):
        fire.sweep(fire.example(), {"closed.deferred_share": [0, 1]})


def test_the_command_writes_a_tidy_table(bosai_command, tmp_path):
    vary = ["--vary", "door.interval_days=30:3000:3:log", "--vary", "tmax_min=20,60"]
    assert bosai_command("fire", "sweep", "--example", *vary, "--out", tmp_path / "s.parquet").status == 0
    table = pl.read_parquet(tmp_path / "s.parquet")
    assert table["door.interval_days"].to_list() == pytest.approx([30, 30, 300, 300, 3000, 3000])
    assert table["spread_loss"][3] == pytest.approx(
        single(fire.example(), table.row(3, named=True)).spread_loss
    )


def totals(door_failures, shutter_failures):
    return pl.DataFrame(
        {
            "kind": ["door", "shutter"],
            "up_days": [30_000, 60_000],
            "failures": [door_failures, shutter_failures],
        }
    )


def test_one_kinds_bounds_carry_over_exactly():
    office = fire.example()
    found = fire.loss_interval(office, totals(10, 0)[:1])
    mtbfs = [3000, 60_000 / chi2.ppf(0.05, 20), 60_000 / chi2.ppf(0.95, 22)]
    expected = [fire.spread(office.replace({"door.mtbf_days": mtbf})).spread_loss for mtbf in mtbfs]
    assert [found.spread_loss, found.spread_loss_lower, found.spread_loss_upper] == pytest.approx(expected)
    swept = fire.sweep(office, {"tmax_min": [20, 60]}, log=totals(10, 0)[:1])
    assert [swept.spread_loss[1], swept.spread_loss_lower[1], swept.spread_loss_upper[1]] == pytest.approx(
        expected
    )


def test_the_interval_for_two_kinds_covers_the_true_loss():
    office, rng = fire.example().replace({"shutter.mtbf_days": 2000}), np.random.default_rng(0)
    truth = fire.spread(office).spread_loss
    intervals = [fire.loss_interval(office, totals(*rng.poisson([10, 30]))) for _ in range(200)]
    assert (
        0.87 < np.mean([one.spread_loss_lower <= truth <= one.spread_loss_upper for one in intervals]) < 0.98
    )


def test_what_the_example_office_shows_of_the_papers_findings():
    tables = fire.study(fire.example(), method="all-routes").tables
    loss = dict(
        tables["frequency"].filter(tmax_min=60).select("inspections_per_year", "spread_loss").iter_rows()
    )
    assert [(loss[0.2] - loss[n]) / (loss[0.2] - loss[12]) for n in (1, 3)] == pytest.approx(
        [0.84, 0.96], abs=0.01
    )
    by_time = dict(tables["tmax"].select("tmax_min", "spread_loss").iter_rows())
    assert by_time[20] < 0.5 * by_time[180] < 0.97 * by_time[180] < by_time[25]
    caused, received = (tables["stair"][name].to_numpy() for name in ("loss_caused", "loss_received"))
    assert (np.diff(caused[3:]) < 0).all()
    assert caused[:4] == pytest.approx(caused[0], rel=0.01)
    assert (np.diff(received[:7]) > 0).all()
    assert received[6:] == pytest.approx(received[6], rel=0.01)


def test_a_study_that_does_not_apply_says_so():
    assert list(fire.study(grid_building(2)).tables) == ["tmax", "closed-share"]
    with pytest.raises(bosai.NoSolutionError, match="joined to another level"):
        fire.study(grid_building(2), "stair")
