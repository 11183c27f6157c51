import itertools
import multiprocessing
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

from bosai import BosaiWarning, InputError, NoSolutionError, plant
from tests.plant.reference import chain, quiet_outage

pytestmark = pytest.mark.filterwarnings("ignore::bosai.BosaiWarning")


def numbers_in(value, path=()):
    """The path and value of every number in a plant's content."""
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from numbers_in(item, (*path, key))
    elif type(value) in (int, float) and path != ("format",):
        yield path, value


@pytest.mark.parametrize("which", ["small", "example"])
def test_every_number_in_the_file_sweeps_as_if_the_file_were_edited(small, which):
    site = small if which == "small" else plant.example()
    tried = 0
    for path, value in numbers_in(site.to_dict()):
        content = owner = site.to_dict()
        for step in path[:-1]:
            owner = owner[step]
        words = [site.subsystems[path[1]], *path[2:]] if path[0] == "subsystems" else list(path)
        if "transitions" in path:
            words[2:] = owner[:2]
        if ("transitions" in path and path[-1] < 2) or (path[0] == "resources" and which == "small"):
            continue
        owner[path[-1]] = value + 1 if isinstance(value, int) else value * 1.05
        swept = plant.sweep(site, {".".join(map(str, words)): [owner[path[-1]], value]})
        assert swept.unavailability.tolist() == [
            quiet_outage(content).unavailability,
            quiet_outage(site).unavailability,
        ], path
        tried += 1
    assert tried >= 40


@pytest.mark.parametrize(
    "options", [{}, {"method": "carried-heat"}, {"method": "carried-heat", "samples": 300}]
)
def test_a_grid_has_an_axis_for_each_key(small, options):
    axes = {"engines.spare": [0, 2], "resources.pac": [3, 4], "engines.mttr_hours": [5, 10, 40]}
    swept = plant.sweep(small, axes, **options)
    for index in np.ndindex(2, 2, 3):
        one = quiet_outage(
            small.replace({key: axes[key][i] for key, i in zip(axes, index, strict=True)}), **options
        )
        figures = swept.unavailability[index], swept.outages_per_hour[index], swept.standard_error[index]
        assert figures == (one.unavailability, one.outages_per_hour, one.standard_error)
    assert swept.table.columns[:4] == [*axes, "unavailability"]


def test_an_executor_changes_nothing(small):
    axes = {
        "engines.mtbf_hours": np.geomspace(500, 5000, 200),
        "chillers.mttr_hours": np.linspace(2, 50, 100),
    }
    alone = plant.sweep(small, axes).unavailability
    with (
        ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as processes,
        ThreadPoolExecutor(2) as threads,
    ):
        for executor in (processes, threads):
            assert np.array_equal(plant.sweep(small, axes, executor=executor).unavailability, alone)


def test_a_sweep_warns_of_the_variants_that_are_far_off(small_content):
    small_content["subsystems"].append(chain("switch", [[0, 1, 1e-4], [1, 0, 2.0]], ahu=[4, 4]))
    site = plant.read(small_content)
    with pytest.warns(BosaiWarning, match=r"with switch\.transitions\.0\.1 = 2, .*carried-heat"):
        plant.sweep(site, {"switch.transitions.0.1": np.geomspace(1e-4, 2, 500)})
    with warnings.catch_warnings(action="error"):
        plant.sweep(site, {"switch.transitions.0.1": [1e-5, 1e-4]})


@pytest.mark.parametrize(
    ("axes", "message"),
    [
        ({"engines.mtbf": [1]}, r"did you mean 'engines\.mtbf_hours'"),
        ({"engines.mtbf_hours": [1, -1]}, r"engines\.mtbf_hours\[1\] is -1"),
        ({"engines.spare": [0, 1.5, 2]}, r"1\.5; expected a whole number"),
        ({"resources.ahu": [5]}, "the end of allowable_hours"),
        ({"chillers.start_failure": [0, 0.1]}, "'chillers'.*restart_hours is missing"),
        ({"allowable_hours.0.0": [1, 100]}, "never falls"),
        ({"recovery_hours": [1]}, "carried-heat"),
        ({}, "a sweep needs"),
    ],
)
def test_a_bad_axis_is_explained(small, axes, message):
    with pytest.raises(InputError, match=message):
        plant.sweep(small, axes)


SPARES = {"engines.spare": range(4), "chillers.spare": range(3), "packaged units.spare": range(3)}
PRICES = {"engines.spare": 30, "chillers.spare": 10, "packaged units.spare": 5}


@pytest.mark.parametrize("target", [1e-2, 1e-3, 5e-5, 1.2e-5])
def test_the_design_is_that_of_brute_force(small, target):
    everything = [
        (
            np.dot(counts, list(PRICES.values())),
            quiet_outage(small.replace(dict(zip(SPARES, counts, strict=True)))).unavailability,
        )
        for counts in itertools.product(*SPARES.values())
    ]
    unbeaten = sorted(
        a for a in everything if not any(b != a and b[0] <= a[0] and b[1] <= a[1] for b in everything)
    )
    found = plant.design(small, SPARES, prices=PRICES, target=target)
    assert found.front.select("cost", "unavailability").rows() == unbeaten
    assert (found.cost, found.unavailability) == min(pair for pair in everything if pair[1] <= target)
    assert quiet_outage(found.plant).unavailability == found.unavailability


def test_a_target_out_of_reach_names_the_best_design(small):
    with pytest.raises(NoSolutionError, match=r"none of the 36 designs.*engines\.spare = 3"):
        plant.design(small, SPARES, prices=PRICES, target=1e-9)


def test_every_key_needs_a_price(small):
    with pytest.raises(InputError, match=r"no price for 'chillers\.spare'"):
        plant.design(small, {"engines": [0, 1], "chillers": [0, 1]}, prices={"engines": 1})
    with pytest.raises(InputError, match="not varied"):
        plant.design(small, {"engines": [0, 1]}, prices={"engines": 1, "chillers": 1})
