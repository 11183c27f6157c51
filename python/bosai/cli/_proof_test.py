"""``bosai maintenance proof-test``."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from .._base.defaults import DEFAULT_CONFIDENCE
from ._command import command, group
from ._log_reading import LogOption, log_reading
from ._options import Confidence, flag

if TYPE_CHECKING:
    from .._results.result import Result

app = group("Proof tests.")


def _option(help: str) -> Any:
    return typer.Option(help=help, show_default=False)


@command(app, reading=log_reading)
def proof_test(
    needed: Annotated[int, _option("How many units must work.")],
    units: Annotated[int, _option("How many there are.")],
    mtbf: Annotated[
        float | None, _option("One unit's mean time to a failure that only a test finds.")
    ] = None,
    interval: Annotated[float | None, _option("The time between tests of each unit.")] = None,
    target: Annotated[
        float | None, _option("Find the longest interval that keeps the probability this low.")
    ] = None,
    common_cause: Annotated[float, typer.Option(help="The share of failures that strike every unit.")] = 0.0,
    coverage: Annotated[float, typer.Option(help="The share of failures that a test finds.")] = 1.0,
    renewal_interval: Annotated[float | None, _option("How often the rest are put right.")] = None,
    repair_time: Annotated[float, typer.Option(help="From finding a failure to its repair.")] = 0.0,
    staggered: Annotated[bool, flag("--staggered", "Test the units in turn, not together.")] = False,
    log: LogOption = None,
    kind: Annotated[str | None, _option("The kind of device in the log, if it has several.")] = None,
    confidence: Confidence = DEFAULT_CONFIDENCE,
    *,
    reading: dict[str, Any],
) -> "Result":
    """How often a k-out-of-n group on standby would fail a demand, and how often to test it.

    Times are in any one unit, or in days with --log.
    """
    from .. import maintenance

    return maintenance.proof_test(
        needed=needed,
        units=units,
        mtbf=mtbf,
        interval=interval,
        target=target,
        common_cause=common_cause,
        coverage=coverage,
        renewal_interval=renewal_interval,
        repair_time=repair_time,
        staggered=staggered,
        log=log or None,
        kind=kind,
        confidence=confidence,
        log_options={name: value for name, value in reading.items() if value},
    )
