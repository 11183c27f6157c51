import json
import tomllib
from concurrent.futures import ThreadPoolExecutor

import polars as pl
import pytest

import bosai
from bosai import fire


@pytest.fixture
def files(cases, tmp_path):
    content = tomllib.loads((cases / "small-building.toml").read_text())
    paths = []
    for name, closed in [("B", 0.8), ("C", 0.95), ("A", 0.5)]:
        paths.append(tmp_path / f"{name}.toml")
        fire.read({**content, "name": name}).replace({"closed.closed_share": closed}).save(paths[-1])
    return paths


def test_buildings_are_ranked_with_the_figures_they_have_alone(files, cases):
    log = cases / "survey-1984.csv"
    portfolio = bosai.assess(files, log, min_per_year=3)
    assert portfolio.buildings.select("rank", "building", "position").rows() == [
        (1, "A", 3),
        (2, "B", 1),
        (3, "C", 2),
    ]
    for row in portfolio.buildings.iter_rows(named=True):
        alone = bosai.assess(row["file"], log, min_per_year=3)
        for key in ("all_routes_loss", "best_route_loss", "inspections_per_year", "all_routes_loss_upper"):
            assert row[key] == getattr(alone, key)
    with ThreadPoolExecutor(3) as threads:
        assert bosai.assess(files, log, min_per_year=3, executor=threads).to_dict() == portfolio.to_dict()


def test_bad_files_are_reported_without_losing_the_others(files, tmp_path, bosai_command):
    (tmp_path / "bad.toml").write_text(files[0].read_text().replace("area_m2", "area"))
    given = [tmp_path / "bad.toml", *files, tmp_path / "missing.toml"]
    outcome = bosai_command("assess", *given, "--json", "--out", tmp_path / "page.html")
    found = json.loads(outcome.out)
    assert [row["building"] for row in found["buildings"]] == ["A", "B", "C"]
    assert [row["position"] for row in found["failed"]] == [1, 5]
    assert "area_m2" in found["failed"][0]["error"]
    assert outcome.status == 2
    assert "2 of 5 buildings could not be assessed" in outcome.err
    assert "missing.toml: cannot be read" in (tmp_path / "page.html").read_text()


def test_a_portfolio_with_no_good_building_is_an_error():
    with pytest.raises(bosai.InputError, match=r"none of the buildings.*\nx.toml: cannot be read"):
        bosai.assess(["x.toml", 7])
    with pytest.raises(bosai.InputError, match="empty"):
        bosai.assess([])


def test_a_warning_from_many_buildings_comes_once_with_their_names(files):
    log = pl.DataFrame({"kind": ["door"], "up_days": [4000], "failures": [0]})
    with pytest.warns(bosai.BosaiWarning, match=r"B.toml and 2 more: the log has no failures") as caught:
        bosai.assess(files, log, rates="paper")
    assert len(caught) == 1


def test_ranking_money_against_relative_losses_is_doubted(files):
    priced = fire.read(files[0]).to_dict()
    for room in priced["compartments"]:
        room |= {"ignition_per_m2": 1e-5, "value_per_m2": 900}
    with pytest.warns(bosai.BosaiWarning, match="mixes two scales"):
        bosai.assess([priced, files[1]])
