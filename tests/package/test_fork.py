"""Every public name in a real forked child, whose parent has used Polars."""

import functools
import inspect
import os
import warnings

import pytest

import bosai
from tests.package import surface
from tests.package.commands import USES, prepare
from tests.package.test_embedding import needs_fork, python

CALLS = {name: call for uses in USES for name, call in uses.CALLS.items()}
ARGUMENTS = {name: value for uses in USES for name, value in uses.ARGUMENTS.items()}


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
