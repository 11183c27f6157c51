"""A use of each command and public name of this topic, for the tests in `tests/package`."""

from bosai import fire


def hall():
    return fire.read("building-template.xlsx")


def protected():
    content = hall().to_dict()
    content["compartments"][0]["stair"] = "A"
    old, new = list(content["kinds"])[:2]
    return content | {"measures": [{"name": "Replace", "from_kind": old, "to_kind": new, "cost": 1}]}


COMMANDS = """
fire escape --example
fire actions --example --budget 1000
fire spread --example
fire doors --example --as-kind door
fire what-if --example --change 3F-01=door
fire plan building-template.xlsx --budget-visits 5
fire sweep --example --vary tmax_min=20,60 --log survey-1984.csv
fire loss-interval --example --log survey-1984.csv
fire study building-template.xlsx frequency
fire one-fire --example --samples 4096
fire reach building-template.xlsx
fire show building-template.xlsx
"""
CALLS = {
    "fire.actions": lambda: fire.actions(protected(), budget=1),
    "fire.escape": lambda: fire.escape(protected()),
    "fire.doors": lambda: fire.doors(hall()),
    "fire.example": fire.example,
    "fire.import_ifc": lambda: fire.import_ifc("model.ifc"),
    "fire.loss_interval": lambda: fire.loss_interval(hall(), "survey-1984.csv"),
    "fire.one_fire": lambda: fire.one_fire(hall(), samples=2048),
    "fire.plan": lambda: fire.plan(hall(), budget_visits=5),
    "fire.reach": lambda: fire.reach(hall()),
    "fire.read": hall,
    "fire.schema": fire.schema,
    "fire.show": lambda: fire.show(hall()),
    "fire.spread": lambda: fire.spread(hall()),
    "fire.study": lambda: fire.study(hall(), "frequency"),
    "fire.sweep": lambda: fire.sweep(hall(), {"tmax_min": [20, 60]}),
    "fire.what_if": lambda: fire.what_if(hall(), {"D1": "shutter"}),
}
# For each parameter that a method needs.
ARGUMENTS = {"values": {"door.interval_days": 90}}
