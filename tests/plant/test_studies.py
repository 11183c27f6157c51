import numpy as np
import polars as pl
import pytest

from bosai import InputError, plant
from bosai._results.view import View
from tests.plant.reference import INF, chain, one_resource, quiet_outage, units

pytestmark = pytest.mark.filterwarnings("ignore::bosai.BosaiWarning")


def test_more_engines_at_equal_power_is_not_monotonic():
    table = plant.study(plant.example(), "engines").table.filter(spare_engines=0)
    steps = np.diff(table["unavailability"])
    assert steps.min() < 0 < steps.max()
    edited = {
        "power.engines.duty": 4,
        "power.engines.spare": 0,
        "power.engines.power_kw": 150,
        "power.supports.ahu": 1,
    }
    assert table["unavailability"][3] == quiet_outage(plant.example().replace(edited)).unavailability


@pytest.mark.parametrize(
    ("name", "direction"), [("units", -1), ("utility", 1), ("start-failure", 1), ("restart", 1)]
)
def test_each_line_of_a_study_runs_the_right_way(name, direction):
    # With seven of eight units needed, the loss of one engine counts.
    table = plant.study(
        plant.example().replace({"room.load_kw": 350, "room.allowed_rise_k": 0.1}), name
    ).table
    for line in table.partition_by(table.columns[1]):
        assert direction * (line["unavailability"][-1] - line["unavailability"][0]) > 0


def test_the_bracket_narrows_as_its_subsystem_gets_more_reliable():
    table = plant.study(plant.example(), "bracket").table
    assert table.select((pl.col("upper") - pl.col("lower")).diff().max()).item() < 0


def test_a_study_says_what_the_plant_lacks(small):
    with pytest.raises(InputError, match="needs a subsystem of type 'power' with engines"):
        plant.study(small, "utility")
    with pytest.raises(InputError, match="'gas' is not one"):
        plant.study(small, "engines", subsystem="gas")


@pytest.mark.parametrize(
    "arguments",
    [
        ["outage"],
        ["outage", "--method", "carried-heat", "--samples", "1000"],
        ["bracket", "--tolerance", "0.5"],
        ["chain", "power"],
        ["sweep", "--vary", "gas.lpg_hours=0:48:5", "--vary", "chillers.spare=0,1"],
        ["design", "--vary", "chillers=0,1,2", "--price", "chillers=40", "--target", "2e-5"],
        ["design", "--vary", "chillers=0,1,2", "--price", "chillers=40"],
        ["study", "units"],
        ["study", "bracket"],
    ],
    ids=" ".join,
)
def test_each_command_prints_and_saves(bosai_command, tmp_path, arguments):
    files = [tmp_path / name for name in ("result.svg", "result.csv", "result.json")]
    outcome = bosai_command("plant", *arguments, "--example", *(f"--out={file}" for file in files))
    assert outcome.status == 0, outcome.err
    assert max(map(len, outcome.out.split("\n\n", 1)[-1].splitlines()[2:]), default=0) <= 100
    assert all(file.stat().st_size for file in files)


def test_the_page_is_given_diagrams_and_assumptions():
    found = plant.outage(plant.example())
    assert View(found).charts()["The states of chillers"][0](None).get_title().startswith("chillers")
    assert any("outlast the store" in note for note in View(found).notes())


def test_commands_end_with_the_status_of_their_error(bosai_command, cases):
    assert bosai_command("plant", "outage").status == 2
    assert bosai_command("plant", "outage", cases / "small-plant.toml", "--example").status == 2
    assert "'engines'" in bosai_command("plant", "chain", cases / "small-plant.toml").err
    unmet = ["--vary", "chillers=0,1", "--price", "chillers=1", "--target", "1e-12"]
    assert bosai_command("plant", "design", "--example", *unmet).status == 3


@pytest.mark.parametrize(
    ("subsystem", "boxes"),
    [(chain("$a^$", [], pac=[1]), 1), (units(duty=3, supports={"pac": 1}), 4), (units(duty=500), 30)],
)
def test_a_diagram_has_a_box_for_each_state_shown(subsystem, boxes):
    ax = plant.chain(plant.read(one_resource([1, INF], subsystem))).plot()
    ax.figure.canvas.draw()
    assert sum("p = " in text.get_text() for text in ax.texts) == boxes
