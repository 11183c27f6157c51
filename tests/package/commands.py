"""A line for every command, to run in a folder that `prepare` has filled."""

import importlib
import shlex

import bosai
from tests.fire.ifc_models import office

_TOPICS = ("assess", "files", "inspections", "life", "fire", "plant", "maintenance")
USES = [importlib.import_module(f"tests.{topic}.uses") for topic in _TOPICS]
GIVING_RESULTS = [shlex.split(line) for uses in USES for line in uses.COMMANDS.strip().splitlines()]
# For these, --out is a building.
IMPORT = ["fire", "import", "model.ifc", "--out", "imported.toml"]
OTHERS = [["fire", "convert", "office.toml", "--out", "office.json"], ["fire", "schema"], ["plant", "schema"]]


def prepare(folder):
    bosai.write_examples(folder)
    office().write(folder).rename(folder / "model.ifc")
