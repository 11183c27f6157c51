"""Every public name in a real forked child, whose parent has used Polars."""

import functools
import inspect
import math
import os
import warnings

import polars as pl
import pytest

import bosai
from bosai import files, fire, inspections, life, plant, report
from tests.package import surface
from tests.package.commands import prepare
from tests.package.test_embedding import needs_fork, python

WEIBULL = life.Weibull(2, 100)


def log():
    return inspections.read("inspection-log.csv")


def lives():
    return life.read("closer-lives.csv")


def hall():
    return fire.read("building-template.xlsx")


def stressed():
    return life.Lifetimes([10, 30, 40, 120], [1] * 4, covariates={"volts": [200, 200, 100, 100]})


CALLS = {
    "assess": lambda: [bosai.assess(hall(), "survey-1984.csv"), bosai.assess([hall(), hall()])],
    "write_examples": lambda: bosai.write_examples("more"),
    "files.write_table": lambda: files.write_table(pl.DataFrame({"a": ["=b"]}), "table.csv"),
    "report.to_html": lambda: report.to_html(fire.spread(hall())),
    "report.write": lambda: report.write(fire.spread(hall()), "page.html"),
    "inspections.fit_lifetimes": lambda: inspections.fit_lifetimes(log(), kind="door"),
    "inspections.lifetimes": lambda: inspections.lifetimes(log(), kind="door"),
    "inspections.longest_interval": lambda: inspections.longest_interval(0.05, 3000),
    "inspections.longest_life_interval": lambda: inspections.longest_life_interval(0.05, WEIBULL),
    "inspections.mode_catalogue": inspections.mode_catalogue,
    "inspections.predict_downtime_ratio": lambda: inspections.predict_downtime_ratio(90, 3000),
    "inspections.predict_life_downtime_ratio": lambda: inspections.predict_life_downtime_ratio(9, WEIBULL),
    "inspections.predict_uninspected_downtime_ratio": lambda: inspections.predict_uninspected_downtime_ratio(
        9, 90
    ),
    "inspections.read": log,
    "inspections.summarize": lambda: inspections.summarize(log()),
    "inspections.timeline": lambda: inspections.timeline(log()),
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
    "life.Exponential": lambda: life.Exponential(100),
    "life.Lifetimes": lambda: [stressed(), life.Lifetimes.between([0], [math.inf], covariates={"a": ["b"]})],
    "life.Lognormal": lambda: life.Lognormal(4, 1),
    "life.Normal": lambda: life.Normal(100, 10),
    "life.Series": lambda: life.Series([WEIBULL, WEIBULL]),
    "life.Weibull": lambda: WEIBULL,
    "life.compare": lambda: life.compare(lives()),
    "life.cumulative_hazard": lambda: life.cumulative_hazard(stressed()),
    "life.describe": lambda: life.describe(WEIBULL),
    "life.fit": lambda: life.fit(lives()),
    "life.fit_groups": lambda: life.fit_groups(lives(), by="site"),
    "life.kaplan_meier": lambda: life.kaplan_meier(stressed()),
    "life.lookup_chart": lambda: life.lookup_chart("poisson"),
    "life.read": lives,
    "life.regress": lambda: life.regress(stressed(), "volts"),
    "life.renewal": lambda: life.renewal(WEIBULL),
    "life.turnbull": lambda: life.turnbull(lives()),
    # MORE
    "plant.bracket": lambda: plant.bracket(plant.example()),
    "plant.chain": lambda: plant.chain(plant.example(), "chillers"),
    "plant.design": lambda: plant.design(plant.example(), {"chillers": [0, 1]}, prices={"chillers": 40}),
    "plant.example": plant.example,
    "plant.outage": lambda: plant.outage(plant.example()),
    "plant.read": lambda: plant.read("cogeneration-plant.toml"),
    "plant.schema": plant.schema,
    "plant.stationary": lambda: plant.stationary([[-1, 1], [2, -2]]),
    "plant.study": lambda: plant.study(plant.example(), "engines"),
    "plant.sweep": lambda: plant.sweep(plant.example(), {"chillers.spare": [0, 1]}),
}
# For each parameter that a method needs.
ARGUMENTS = {
    "age": 5,
    "ages": [5],
    "at": {"volts": 150},
    "failed_share": 0.1,
    "failed_shares": [0.1],
    "numbers": {"chillers.spare": 2},
    "path": "saved.json",
    "time": 5,
    "values": {"door.interval_days": 90},
}


def use_members(name, value):
    """Gets or calls every public member, and yields its name as the surface record has it."""
    repr(value), getattr(value, "_repr_html_", str)()
    for key in (key for key in dir(value) if not key.startswith("_")):
        member = getattr(value, key)
        if key == "plot":
            with pytest.raises(bosai.BosaiError, match="cannot draw"):
                member()
        elif inspect.ismethod(member) and member.__self__ is value:
            asked = inspect.signature(member).parameters.values()
            member(**{one.name: ARGUMENTS[one.name] for one in asked if one.default is one.empty})
        yield f"{name}.{key}"


def names_not_used():
    public = {name for name in surface.python_names() if "(" not in name}
    resolved = {
        name: functools.reduce(getattr, name.split(".")[1:], bosai) for name in public if is_top(name)
    }
    classes = {name: value for name, value in resolved.items() if inspect.isclass(value)}
    used = {f"bosai.{name}" for name in CALLS} | {
        name for name, value in resolved.items() if not callable(value)
    }
    warnings.simplefilter("ignore", bosai.BosaiWarning)
    for made in (call() for call in CALLS.values()):
        for value in made if isinstance(made, list) else [made]:
            for name in (name for name, cls in classes.items() if cls in type(value).__mro__):
                used |= {name, *use_members(name, value)}
    inert = tuple(name for name, cls in classes.items() if issubclass(cls, Exception | dict))
    return sorted(name for name in public - used if not name.startswith(inert))


def is_top(name):
    return name.rpartition(".")[0] in surface.PACKAGES


@needs_fork
def test_every_public_name_works_in_a_forked_child(tmp_path):
    prepare(tmp_path)
    done = python(f"""
        import os, signal, sys
        from tests.package import test_fork

        os.chdir({os.fspath(tmp_path)!r})
        test_fork.CALLS["inspections.summarize"]().to_dict()
        if not os.fork():
            signal.alarm(240)
            print(test_fork.names_not_used(), flush=True)
            os._exit(0)
        sys.exit(os.waitstatus_to_exitcode(os.wait()[1]))
    """)
    assert (done.returncode, done.stdout) == (0, "[]\n"), done.stderr
