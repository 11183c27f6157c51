"""Programs and files made for a release work in every later one."""

import tomllib
from pathlib import Path

import pytest

from bosai import fire, plant
from tests.package import surface

FORMAT_1 = Path(__file__).with_name("format-1")


def test_nothing_public_has_gone_and_all_that_is_public_is_recorded():
    current, recorded = surface.current(), surface.recorded()
    assert not sorted(recorded - current), "programs rely on these"
    assert not sorted(current - recorded), "record these with: python -m tests.package.surface"


@pytest.mark.parametrize("suffix", ["toml", "json", "xlsx"])
def test_a_building_of_format_1_opens_whole(suffix):
    building = fire.read(FORMAT_1 / f"building.{suffix}")
    assert building.to_dict() == tomllib.loads((FORMAT_1 / "building.toml").read_text(encoding="utf-8"))
    assert fire.spread(building, method="all-routes").spread_loss == pytest.approx(312.280180255, rel=1e-9)


@pytest.mark.parametrize("suffix", ["toml", "json"])
def test_a_plant_of_format_1_opens_whole(suffix):
    site = plant.read(FORMAT_1 / f"plant.{suffix}")
    assert list(site.subsystems) == ["gas", "power", "chillers", "packaged unit"]
    assert plant.outage(site).unavailability == pytest.approx(2.87726832917e-5, rel=1e-9)
