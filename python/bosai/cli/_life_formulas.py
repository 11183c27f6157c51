"""``bosai life``: the commands that need no file."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from .._base.defaults import DEFAULT_CONFIDENCE
from .._base.errors import InputError
from ._command import command
from ._options import Confidence, numbers, pairs, words

if TYPE_CHECKING:
    from .._results.result import Result
    from ..life import Distribution

FailedShares = Annotated[
    str | None, typer.Option(metavar="SHARES", help="The B-lives to list. The default is 0.1,0.5.")
]
Ages = Annotated[
    str | None,
    typer.Option("--ages", metavar="AGES", help="List the survival and residual life at these ages."),
]
TotalTime = Annotated[float, typer.Option(help="The time under watch, summed over all units.")]
Failures = Annotated[int, typer.Option(help="The number of failures in that time.")]
StoppedAt = Annotated[
    str, typer.Option(help="Whether watching ended at a set time or at a failure.", metavar="time|failure")
]
Parts = Annotated[
    list[str],
    typer.Argument(
        help="weibull:SHAPE,SCALE or weibull:m=M,x0=X0, exponential:MTBF, lognormal:MU,SIGMA or "
        "normal:MU,SIGMA. "
        "Several are in series."
    ),
]
_OTHER_NAMES = {
    "m": "shape",
    "eta": "scale",
    "η": "scale",
    "x0": "t0",
    "x₀": "t0",
    "t₀": "t0",
    "mtbf": "scale",
}


def add_commands(app: typer.Typer) -> None:
    for function in (mtbf, check_design, failure_counts, constant_rate, describe, renewal, lookup_chart):
        command(app)(function)


def asked(failed_shares: str | None, ages: str | None) -> dict[str, Any]:
    given = {"failed_shares": failed_shares, "ages": ages}
    return {
        name: numbers("--" + name.replace("_", "-"), text) for name, text in given.items() if text is not None
    }


def mtbf(
    total_time: TotalTime,
    failures: Failures,
    stopped_at: StoppedAt = "time",
    confidence: Confidence = DEFAULT_CONFIDENCE,
) -> "Result":
    """The MTBF at a constant rate, with chi-square bounds. It works with no failures too."""
    from .. import life

    options: dict[str, Any] = {"stopped_at": stopped_at, "confidence": confidence}
    return life.mtbf(total_time, failures, **options)


def check_design(
    total_time: TotalTime,
    failures: Failures,
    design_mtbf: Annotated[float, typer.Option(help="The MTBF that the design claims.")],
    stopped_at: StoppedAt = "failure",
    confidence: Confidence = DEFAULT_CONFIDENCE,
) -> "Result":
    """Test a design MTBF against the failures seen."""
    from .. import life

    options: dict[str, Any] = {"stopped_at": stopped_at, "confidence": confidence}
    return life.check_design(total_time, failures, design_mtbf, **options)


def failure_counts(
    time: Annotated[float, typer.Option(help="The time in service, summed over all units.")],
    mtbf: Annotated[float, typer.Option(help="The MTBF of one unit.")],
    confidence: Annotated[
        float, typer.Option(help="The probability that the spares are enough.")
    ] = DEFAULT_CONFIDENCE,
) -> "Result":
    """The probability of each number of failures at a constant rate, and the spares to hold."""
    from .. import life

    return life.failure_counts(time, mtbf, confidence=confidence)


def constant_rate(
    survival: Annotated[float | None, typer.Option(help="The share that survives.")] = None,
    time: Annotated[float | None, typer.Option(help="The time that they survive.")] = None,
    failure_rate: Annotated[float | None, typer.Option(help="Failures per unit of time.")] = None,
) -> "Result":
    """From any two of survival, time and a constant failure rate, the third."""
    from .. import life

    return life.constant_rate(survival=survival, time=time, failure_rate=failure_rate)


def describe(parts: Parts, failed_shares: FailedShares = None, ages: Ages = None) -> "Result":
    """The mean life, B-lives and residual life of a known distribution, or of parts in series."""
    from .. import life

    return life.describe(_system(parts), **asked(failed_shares, ages))


def renewal(
    parts: Parts,
    times: Annotated[
        str | None, typer.Option(help="Such as 365,3650. The default is up to five lives.")
    ] = None,
) -> "Result":
    """The expected failures of a part that is renewed at each, their rate, and the life left."""
    from .. import life

    return life.renewal(_system(parts), None if times is None else numbers("--times", times))


def lookup_chart(
    name: Annotated[str, typer.Argument(help="life, weibull, exponential, bounds or poisson.")],
) -> "Result":
    """A look-up chart, as a table; draw it with --out chart.png."""
    from .. import life

    chosen: Any = name
    return life.lookup_chart(chosen)


def _system(parts: list[str]) -> "Distribution":
    from .. import life

    models = [distribution_from("a part", part) for part in parts]
    return models[0] if len(models) == 1 else life.Series(models)


def distribution_from(what: str, text: str) -> "Distribution":
    """``NAME:NUMBERS``. The numbers may be named, and a Weibull's may be Hitachi's m and x0, which is t0."""
    from dataclasses import fields

    from .. import life
    from .._base import checks

    kinds: dict[str, Any] = {
        kind.name: kind for kind in (life.Weibull, life.Exponential, life.Lognormal, life.Normal)
    }
    name, _, given = (part.strip() for part in text.partition(":"))
    kind = kinds[checks.choice(f"the distribution in {text}", name.lower(), kinds)]
    names = [field.name for field in fields(kind)]
    if "=" not in given:
        if len(values := numbers(name, given)) == len(names):
            return kind(*values)  # type: ignore[no-any-return]
    else:
        named = {
            _OTHER_NAMES.get(key.lower(), key.lower()): numbers(key, value)
            for key, value in pairs(what, words(given)).items()
        }
        make, needed = (
            (kind.from_t0, ["shape", "t0"]) if kind is life.Weibull and "t0" in named else (kind, names)
        )
        if (
            set(named) == set(needed)
            and [1] * len(needed) == [len(one) for one in named.values()]
            and given.count("=") == len(needed)
        ):
            return make(*(named[key][0] for key in needed))
    other = " or weibull:m=M,x0=X0" if kind is life.Weibull else ""
    raise InputError(f"{what} is {text!r}; expected {kind.name}:{','.join(names).upper()}{other}")
