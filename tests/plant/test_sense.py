"""The sense check names the likely slip, and is silent on plants that make sense."""

import re
import warnings

import pytest

from bosai import BosaiWarning, plant
from bosai.files._shared import bundled
from tests.plant.reference import INF, chain, one_resource, units

EXAMPLES = ("cogeneration-plant.toml", "standby-plant.toml")
PACKAGED = units(duty=2, spare=1, mtbf_hours=20_000, mttr_hours=24, supports={"pac": 1})


def doubts(content):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        plant.read(content)
    return [str(warning.message) for warning in caught]


def edited(name, numbers):
    return plant.read(bundled(name)).replace(numbers).to_dict()


def test_the_examples_raise_no_doubt(small_content):
    assert not any(doubts(source) for source in (*map(bundled, EXAMPLES), small_content))


@pytest.mark.parametrize(
    "subsystem",
    [
        PACKAGED,
        PACKAGED | {"duty": 4, "supports": {"pac": 2}},
        PACKAGED | {"duty": 1, "supports": {"pac": 6}},
        PACKAGED | {"mtbf_hours": 1e12},
        PACKAGED | {"mttr_hours": 4000},
        PACKAGED | {"standby_mtbf_hours": 5000, "test_interval_hours": 8760, "common_cause": 0.2},
        {"type": "power", "required_kw": 50, "utility": {"mtbf_hours": 150, "mttr_hours": 0.01}},
        chain("valve", [[0, 1, 1e-4], [1, 0, 60]], pac=[99, 0]),
    ],
)
def test_unusual_but_real_plants_raise_none(subsystem):
    assert not doubts(one_resource([0.5, 3, INF], subsystem))


@pytest.mark.parametrize(
    ("numbers", "slip"),
    [
        ({"air handlers.supports.ahu": 100}, r"'air handlers': supports.ahu is 100.*Is it in kW\?"),
        ({"chillers.supports.ahu": 400}, "'chillers': supports.ahu is 400.*in kW"),
        ({"pumps.mtbf_hours": 8, "pumps.mttr_hours": 20_000}, "swapped"),
        ({"power.utility.mtbf_hours": 0.7}, "utility.mtbf_hours is 0.7.*failure rate"),
        ({"power.engines.mtbf_hours": 1.1e-3}, "engines.mtbf_hours.*failure rate"),
        ({"gas.mtbf_hours": 11.4}, "in years"),
        ({"chillers.mtbf_hours": 50}, "in years"),
        ({"chillers.mtbf_hours": 2.7e8}, "in seconds"),
        ({"chillers.mttr_hours": 1 / 24}, "mttr_hours.*a rate"),
        ({"chillers.standby_mtbf_hours": 4.5}, "standby_mtbf_hours is 4.5.*years"),
        ({"chillers.test_interval_hours": 6}, "days or months"),
        ({"power.turbines.test_interval_hours": 30}, "turbines.test_interval_hours is 30.*days"),
        ({"pumps.test_interval_hours": 30_000, "pumps.standby_mtbf_hours": 2190}, "swapped"),
        ({"pumps.standby_mtbf_hours": INF}, "standby_mtbf_hours missing"),
        ({"power.turbines.start_failure": 0.94}, "percentage"),
        ({"pumps.common_cause": 1}, "percentage"),
        ({"power.turbines.restart_hours": 30}, "in minutes"),
        ({"power.required_kw": 0.9}, "W or MW"),
        ({"power.required_kw": 900_000}, "W or MW"),
        ({"power.turbines.power_kw": 0.5}, "W or MW"),
        ({"gas.lpg_hours": 5000}, "litres"),
        ({"room.load_kw": 0.4}, "load_kw is 0.4.*MW"),
        ({"room.load_kw": 400_000}, "MW or W"),
        ({"room.heat_capacity_kwh_per_k": 72_000}, "kJ"),
        ({"room.load_kw": 0.4, "room.cooling_kw.ahu": 0.1, "room.cooling_kw.pac": 0.1}, "powers in MW"),
        ({"room.allowed_rise_k": 40}, "highest temperature"),
        ({"recovery_hours": 90}, "in minutes"),
    ],
)
def test_one_slip_gives_one_doubt(numbers, slip):
    [said] = doubts(edited("standby-plant.toml", numbers))
    assert re.search(slip, said)


@pytest.mark.parametrize(
    ("content", "slip"),
    [
        (one_resource([0.5, 3, INF], PACKAGED | {"supports": {"pac": 50}}), "in kW"),
        (one_resource([0.5, 3, INF], PACKAGED | {"supports": {"pac": 3.5}}), "in kW"),
        (one_resource([30, 180, INF], PACKAGED), "table in minutes"),
        (one_resource([INF, INF, INF], PACKAGED), "for ever"),
        (one_resource([1, INF], chain("pump", [[0, 1, 20_000], [1, 0, 24]], pac=[1, 0])), "mean time"),
        (one_resource([1, INF], chain("pump", [[0, 1, 0.1], [1, 0, 1e-4]], pac=[1, 0])), "swapped"),
        (one_resource([1, 2, INF], chain("a", [[0, 1, 1e-4], [1, 0, 0.1]], pac=[100, 50])), "in kW"),
    ],
)
def test_slips_in_tables_and_chains(content, slip):
    [said] = doubts(content)
    assert slip in said


def test_a_slip_made_throughout_is_said_once():
    content = edited("standby-plant.toml", {})
    for entry in content["subsystems"][2:]:
        entry["mtbf_hours"] /= 8760
    [said] = doubts(content)
    assert "'chillers'" in said
    assert "3 more places" in said


def test_the_doubt_stays_with_the_result():
    with pytest.warns(BosaiWarning, match="in kW"):
        site = plant.read(one_resource([0.5, 3, INF], PACKAGED | {"supports": {"pac": 50}}))
    assert "in kW" in plant.outage(site).warnings[-1]
