import json
import math
import pickle
import re
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bosai import BosaiWarning, InputError, plant
from tests.plant import reference
from tests.plant.reference import INF, UNREAL, chain, one_resource, quiet_outage, random_plant, units

pytestmark = UNREAL

seeds = st.integers(0, 10**6)


@pytest.mark.parametrize(("case", "tolerance"), [(0, 1e-11), (1, 1e-7)])
def test_the_small_plant(cases, bosai_command, case, tolerance):
    expected = json.loads((cases / "small-plant.expected.json").read_text())[case]
    outcome = bosai_command(
        "plant", "outage", cases / "small-plant.toml", "--method", expected.pop("method"), "--json"
    )
    assert {key: outcome.json[key] for key in expected} == pytest.approx(expected, rel=tolerance, abs=0)
    assert (outcome.json["standard_error"], outcome.err) == (0, "")


def test_one_unit_by_hand():
    found = plant.outage(plant.read(one_resource([5, INF], units(mtbf_hours=990, supports={"pac": 1}))))
    assert found.unavailability_no_ride_through == pytest.approx(0.01)
    assert found.minutes_out_per_year == pytest.approx(5256 * math.exp(-0.5))
    assert found.outages_per_year == pytest.approx(8.76 * math.exp(-0.5))
    assert found.mean_outage_hours == pytest.approx(10)


@pytest.mark.parametrize("decades", [(-4, -1), (-30, -24)])
@given(seed=seeds)
def test_the_fold_equals_enumeration(decades, seed):
    content = random_plant(seed, failure_decades=decades)
    terms, exit_rates = reference.per_state_terms(content)
    probability, _, hours = reference.enumerate_states(content)
    found = quiet_outage(content)
    figures = found.unavailability, found.outages_per_hour, found.unavailability_no_ride_through
    np.testing.assert_allclose(
        figures, [terms.sum(), terms @ exit_rates, probability[hours < INF].sum()], rtol=1e-11
    )
    np.testing.assert_allclose(
        found.states["unavailability"], np.sort(terms[terms > 0])[::-1][:10], rtol=1e-11
    )
    assert decades[0] > -20 or 0 < found.unavailability < 1e-20


@given(seed=seeds)
def test_a_perfect_subsystem_is_one_with_its_limits_lifted(seed):
    content = random_plant(seed)
    perfect = dict(quiet_outage(content).subsystems.select("subsystem", "unavailability_if_perfect").rows())
    for entry in content["subsystems"]:
        lifted = [{**other, "supports": {}} if other is entry else other for other in content["subsystems"]]
        terms, _ = reference.per_state_terms({**content, "subsystems": lifted})
        assert perfect[entry["name"]] == pytest.approx(terms.sum(), rel=1e-11, abs=0)


def test_a_thousand_subsystems_in_series():
    failure, repair, hours = 1e-7, 0.1, 3.0
    links = (chain(f"link {n}", [[0, 1, failure], [1, 0, repair]], pac=[1, 0]) for n in range(1000))
    found = plant.outage(plant.read(one_resource([hours, INF], *links)))
    up = repair / (failure + repair) * math.exp(-failure * hours)
    down = failure / (failure + repair) * math.exp(-repair * hours)
    assert found.unavailability == pytest.approx(
        up**1000 * math.expm1(1000 * math.log1p(down / up)), rel=1e-11
    )
    assert found.states_log10 == pytest.approx(1000 * math.log10(2))
    assert found.states["unavailability"].to_list() == pytest.approx([down * up**999] * 10)
    assert found.states["state"].n_unique() == 10


def test_the_room_model_gives_the_small_plants_table(small_content, small):
    del small_content["allowable_hours"]
    room = {
        "heat_capacity_kwh_per_k": 0.12,
        "allowed_rise_k": 10,
        "load_kw": 0.6,
        "cooling_kw": {"ahu": 0.1, "pac": 0.1},
    }
    found = plant.outage(plant.read({**small_content, "room": room}))
    assert found.unavailability == pytest.approx(plant.outage(small).unavailability, rel=1e-12)


def test_a_fast_subsystem_is_warned_of(small_content, small):
    small_content["subsystems"].append(chain("switch", [[0, 1, 2.0], [1, 0, 2.0]], ahu=[4, 4]))
    with pytest.warns(BosaiWarning, match=r"roughly 0\.0004.*carried-heat"):
        found = plant.outage(plant.read(small_content))
    assert plant.outage(small).unavailability / found.unavailability == pytest.approx(3900, rel=0.03)
    assert len(found.warnings) == 1


@pytest.mark.parametrize(
    "subsystem",
    [
        pytest.param(
            chain("flicker", [[0, 1, 1e-4], [1, 0, 0.1], [1, 2, 50], [2, 1, 50]], pac=[2, 1, 0]), id="flicker"
        ),
        pytest.param(
            chain("stages", [[0, 1, 1e-4], *([n, (n + 1) % 6, 0.5] for n in range(1, 6))], pac=[2] + [0] * 5),
            id="stages",
        ),
        pytest.param(
            chain("aftermath", [[0, 2, 1e-4], [2, 1, 0.5], [1, 0, 0.02]], pac=[2, 1, 0]), id="aftermath"
        ),
    ],
)
def test_other_ways_of_being_far_off_are_warned_of(subsystem):
    site = plant.read(one_resource([2, 500, INF], subsystem))
    with pytest.warns(BosaiWarning, match="far too low"):
        found = plant.outage(site)
    assert plant.outage(site, method="carried-heat").unavailability > 2 * found.unavailability


@given(seed=seeds)
def test_it_warns_when_far_off_and_not_when_close(seed):
    site = plant.read(random_plant(seed))
    found = quiet_outage(site)
    ratio = plant.outage(site, method="carried-heat").unavailability / found.unavailability
    assert ratio > 1 - 1e-9
    assert 1.1 < ratio < 1.5 or ("far too low" in str(found.warnings)) == (ratio > 1.25)


@pytest.mark.parametrize("seed", range(20))
def test_the_warning_gives_a_fair_figure_when_common_causes_rule(seed):
    rng = np.random.default_rng(seed)
    keys = {"duty": 2, "spare": 1, "mtbf_hours": 5000, "common_cause": 0.05, "supports": {"pac": 1}}
    groups = [units(name, mttr_hours=rng.uniform(5, 50), crews=1, **keys) for name in "abc"]
    site = plant.read(one_resource([*np.sort(10 ** rng.uniform(-0.5, 1.5, 2)), INF], *groups))
    found, carried = quiet_outage(site), plant.outage(site, method="carried-heat").unavailability
    rough = re.search(r"roughly (\S+)\. ", str(found.warnings))
    assert (
        float(rough[1]) == pytest.approx(carried, rel=0.12)
        if rough
        else carried < 1.35 * found.unavailability
    )


@pytest.mark.parametrize("method", ["per-state", "carried-heat"])
@pytest.mark.parametrize(
    "content",
    [
        one_resource([1, 2], units(supports={"pac": 1})),
        one_resource([1, 2, INF], units(supports={"pac": 1})),
        {
            "resources": {"a": 1, "b": 1},
            "allowable_hours": [[1, 2], [2, INF]],
            "subsystems": [chain("either", [[0, 1, 1], [1, 0, 1]], a=[1, 0], b=[0, 1])],
        },
    ],
)
def test_a_plant_that_is_always_short_is_warned_of(content, method):
    with pytest.warns(BosaiWarning, match="short of cooling even with everything running"):
        found = plant.outage(plant.read(content), method=method)
    assert found.unavailability_no_ride_through == pytest.approx(1)
    assert method == "per-state" or (found.unavailability, found.outages_per_hour) == (1, 0)


@pytest.mark.parametrize(
    "options", [{}, {"method": "carried-heat"}, {"method": "carried-heat", "samples": 10}]
)
def test_a_plant_that_is_never_short(options):
    found = plant.outage(plant.read(one_resource([1, INF], units())), **options)
    assert (found.unavailability, found.to_dict()["mean_outage_hours"], found.states.height) == (0, None, 0)
    assert "0 minutes" in repr(found)


def test_recovery_is_not_ignored_silently(small):
    with pytest.warns(BosaiWarning, match="ignores recovery_hours"):
        plant.outage(small.replace({"recovery_hours": 1}))


def test_bad_options(small):
    with pytest.raises(InputError, match="did you mean 'per-state'"):
        plant.outage(small, method="perstate")
    with pytest.raises(InputError, match="never samples"):
        plant.outage(small, samples=100)
    with pytest.raises(InputError, match=r"from plant\.read"):
        plant.outage("plant.toml")


def test_a_result_pickles(small):
    found = plant.outage(small)
    assert pickle.loads(pickle.dumps(found)).to_dict() == found.to_dict()


@given(seed=seeds)
def test_the_bracket_narrows_onto_the_exact_figure(seed):
    with warnings.catch_warnings(action="ignore", category=BosaiWarning):
        found = plant.bracket(plant.read(random_plant(seed)))
    lower, upper = found.steps["lower"].to_numpy(), found.steps["upper"].to_numpy()
    assert (lower[:-1] <= lower[1:] * (1 + 1e-12)).all()
    assert (upper[1:] <= upper[:-1] * (1 + 1e-12)).all()
    assert lower[-1] == upper[-1] == found.unavailability


@pytest.mark.filterwarnings("ignore::bosai.BosaiWarning")
def test_the_papers_low_value_is_no_bound(small):
    table = plant.study(small, "bracket", subsystem="air handlers").table
    row = table.filter(mtbf_hours=5000).row(0, named=True)
    assert row["paper_low"] / row["unavailability"] == pytest.approx(1.008, abs=0.0005)
    assert row["lower"] < row["unavailability"] < row["upper"]


def test_the_bracket_stops_at_its_tolerance(small):
    steps = plant.bracket(small, tolerance=2).steps
    assert (steps["width"] <= 2 * steps["lower"]).to_list() == [False] * (steps.height - 1) + [True]
    assert steps.height < 6
