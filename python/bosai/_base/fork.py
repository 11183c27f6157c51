"""Keeping calls alive after ``fork``.

A forked child inherits Polars' thread pool but not its threads, so a sort or a filter there waits for ever.
Nothing restarts that pool. Such a child therefore hands its calls to a fresh process, its stand-in.
"""

import functools
import os
import sys
from collections.abc import Callable
from types import FunctionType
from typing import Any

from .errors import BosaiError

_POLARS_THREADS = ("polars-0", "async-exec", "tokio")
_SPECIAL_METHODS = ("__repr__", "_repr_html_")

_is_stranded = False
_polars_had_threads = False


def _polars_has_threads() -> bool:
    if "polars" not in sys.modules:
        return False
    try:
        for thread in os.listdir("/proc/self/task"):
            with open(f"/proc/self/task/{thread}/comm", errors="replace") as name:
                if name.read().startswith(_POLARS_THREADS):
                    return True
    except OSError:
        return True
    return False


def _before_fork() -> None:
    global _polars_had_threads
    _polars_had_threads = _is_stranded or _polars_has_threads()


def _in_child() -> None:
    global _is_stranded
    _is_stranded = _polars_had_threads


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_before_fork, after_in_child=_in_child)


def call(function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Any:
    """Call a function here, or in the stand-in if Polars cannot run here."""
    if not _is_stranded:
        return function(*args, **kwargs)
    from ._fork_worker import delegate

    return delegate(function, args, kwargs)


def guard(package: str) -> None:
    """Make a package's public functions, and its public classes' methods, go through `call`."""
    names = vars(sys.modules[package])
    for name in names["__all__"]:
        if isinstance(value := names[name], FunctionType):
            names[name] = _guarded_function(value, package)
        elif isinstance(value, type):
            for owner in value.__mro__:
                if owner.__module__.startswith("bosai.") and "_is_guarded" not in vars(owner):
                    _guard_members(owner)


def _guarded_function(function: FunctionType, package: str) -> Callable[..., Any]:
    @functools.wraps(function)
    def guarded(*args: Any, **kwargs: Any) -> Any:
        if not _is_stranded:
            return function(*args, **kwargs)
        # An executor cannot travel, and the result is the same without it.
        return call(guarded, *args, **{name: kwargs[name] for name in kwargs.keys() - {"executor"}})

    guarded.__module__ = package
    return guarded


def _guard_members(owner: Any) -> None:
    owner._is_guarded = True
    for name, member in list(vars(owner).items()):
        if name.startswith("_") and name not in _SPECIAL_METHODS:
            continue
        if isinstance(member, FunctionType):
            setattr(owner, name, _guarded_member(member, name, _call_method))
        elif isinstance(member, property) and member.fget is not None:
            setattr(owner, name, member.getter(_guarded_member(member.fget, name, getattr)))
        elif isinstance(member, functools.cached_property):
            member.func = _guarded_member(member.func, name, getattr)


def _guarded_member(member: Callable[..., Any], name: str, use: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(member)
    def guarded(self: object, /, *args: Any, **kwargs: Any) -> Any:
        if not _is_stranded:
            return member(self, *args, **kwargs)
        if name.startswith("plot"):
            raise BosaiError(
                "a process forked from one that has used Polars cannot draw on axes; write the chart with "
                "save(), or start processes by 'spawn' or 'forkserver'"
            )
        return call(use, self, name, *args, **kwargs)

    return guarded


def _call_method(owner: object, name: str, /, *args: Any, **kwargs: Any) -> Any:
    return getattr(owner, name)(*args, **kwargs)
