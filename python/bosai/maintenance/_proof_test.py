"""Proof tests of a k-out-of-n group that waits for a demand.

Source: the model of IEC 61508-6, annexes B and D, integrated exactly in place of its first-order formulas.
"""

import dataclasses
import functools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl

from .._base import checks
from .._base.defaults import DEFAULT_CONFIDENCE
from .._base.errors import InputError, NoSolutionError, warn
from .._base.fork import uses_polars
from .._base.language import joined, tr
from .._base.text import figure, percent
from .._core import maintenance as core
from .._results.result import Result, result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ._proof_test_log import LoggedRate

_MOST_UNITS = 10_000
_MOST_STAGGERED = 100
_CURVE_POINTS = 61
# Their ratios, and the search for an interval, then stay within the range of a double.
_TIME = checks.Range("a time from 1e-100 to 1e100", 1e-100, 1e100, high_allowed=True)
_WAIT = checks.Range("a time from 0 to 1e100", 0, 1e100, high_allowed=True)


@dataclass(frozen=True)
class _Group:
    """What the core takes."""

    needed: int
    units: int
    mtbf: float
    common_cause: float
    coverage: float
    renewal_interval: float | None
    repair_time: float
    staggered: bool


@result
class ProofTest(Result):
    """How much of the time a tested group would fail a demand.

    Attributes
    ----------
    downtime_ratio
        The mean probability of failure on demand (PFDavg) at `interval`.
    interval
        As given, or else `longest_interval`.
    longest_interval, meets_target
        The longest interval that meets `target`, and whether `interval` does. Both are ``None`` with no
        target, and the first also if no interval meets it.
    least_downtime_ratio
        What no amount of testing removes: the failures that tests miss, and the time in repair.
    mtbf_lower, cautious_downtime_ratio, cautious_longest_interval
        With a log: the lower bound of its MTBF at `confidence`, and the answers at that bound.
    """

    downtime_ratio: float
    interval: float
    longest_interval: float | None
    meets_target: bool | None
    least_downtime_ratio: float
    needed: int
    units: int
    mtbf: float
    common_cause: float
    coverage: float
    renewal_interval: float | None
    repair_time: float
    staggered: bool
    target: float | None
    kind: str | None
    confidence: float
    mtbf_lower: float | None
    cautious_downtime_ratio: float | None
    cautious_longest_interval: float | None
    warnings: tuple[str, ...]
    _group: _Group
    _logged: "LoggedRate | None"

    @functools.cached_property
    @uses_polars
    def curve(self) -> pl.DataFrame:
        """The `downtime_ratio` at each `interval` near this one; with a log, also the cautious ratio."""
        marked = [self.interval, self.longest_interval or self.interval]
        intervals = np.geomspace(
            min(marked) / 20, min(5 * max(marked), self.renewal_interval or np.inf), _CURVE_POINTS
        )
        groups = {"downtime_ratio": self._group}
        if self.mtbf_lower is not None and self.mtbf_lower < self.mtbf:
            groups["cautious_downtime_ratio"] = dataclasses.replace(self._group, mtbf=self.mtbf_lower)
        ratios = {name: core.downtime_ratios(group, intervals.tolist()) for name, group in groups.items()}
        return pl.DataFrame({"interval": intervals, **ratios})

    def _tables(self) -> dict[str, pl.DataFrame]:
        return {"result": self._one_row(), "curve": self.curve}

    def _shown_tables(self) -> dict[str, pl.DataFrame]:
        return {}

    def _time(self, time: float) -> str:
        return figure(time) if self._logged is None else tr("{time} days", time=figure(time))

    def _paragraphs(self) -> list[str]:
        answer = tr(
            "With {needed} of {units} needed and a test interval of {interval}, the group would fail a "
            "demand {share} of the time: a mean probability of failure on demand of {ratio}.",
            needed=figure(self.needed),
            units=figure(self.units),
            interval=self._time(self.interval),
            share=percent(self.downtime_ratio),
            ratio=figure(self.downtime_ratio),
        )
        parts = [answer, self._about_the_target(), self._about_the_log()]
        return [part for part in parts if part]

    def _about_the_target(self) -> str:
        if self.target is None:
            return ""
        if self.longest_interval is None:
            return _out_of_reach(self.target, self.least_downtime_ratio)
        fields = {"target": figure(self.target), "longest": self._time(self.longest_interval)}
        if self.longest_interval == self.renewal_interval:
            return tr(
                "Any interval up to the renewal interval of {longest} meets the target of {target}.", **fields
            )
        if self.interval == self.longest_interval:
            return tr("That is the longest interval that meets the target of {target}.", **fields)
        if self.meets_target:
            return tr("That meets the target of {target}, as would an interval of up to {longest}.", **fields)
        return tr(
            "That misses the target of {target}, which needs an interval of at most {longest}.", **fields
        )

    def _about_the_log(self) -> str:
        if self._logged is None or self.cautious_downtime_ratio is None:
            return ""
        cautious = tr("At that bound the probability is {ratio}.", ratio=figure(self.cautious_downtime_ratio))
        if self.cautious_longest_interval is not None:
            cautious = tr(
                "At that bound the probability is {ratio}, and the target needs an interval of at most "
                "{longest}.",
                ratio=figure(self.cautious_downtime_ratio),
                longest=self._time(self.cautious_longest_interval),
            )
        elif self.target is not None:
            cautious = joined([cautious, tr("No interval then meets the target.")])
        return joined([self._logged.described, cautious if self._logged.lower < self.mtbf else ""])

    def _notes(self) -> list[str]:
        return [
            *self.warnings,
            tr("Units are alike and fail unseen at a constant rate. Tests take no time and do no harm."),
            tr("Units are tested in turn, evenly spaced, and a test finds the failures of its own unit only.")
            if self.staggered
            else tr("All units are tested together."),
            tr(
                "A share {share} of failures strike every unit at once. A test finds {coverage} of "
                "failures, and a renewal of the whole group finds the rest.",
                share=percent(self.common_cause),
                coverage=percent(self.coverage),
            ),
            tr("A failure lasts until the repair time has passed after the test or renewal that finds it."),
        ]

    @uses_polars
    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The probability of failure on demand against the test interval, with the target."""
        from ._proof_test_chart import proof_test_chart

        chosen = (self.interval, self.downtime_ratio)
        in_days = self._logged is not None
        return proof_test_chart(ax, self.curve, chosen, self.target, self.longest_interval, in_days=in_days)


@uses_polars
def proof_test(
    *,
    needed: int,
    units: int,
    mtbf: float | None = None,
    interval: float | None = None,
    target: float | None = None,
    common_cause: float = 0.0,
    coverage: float = 1.0,
    renewal_interval: float | None = None,
    repair_time: float = 0.0,
    staggered: bool = False,
    log: Any = None,
    kind: str | None = None,
    confidence: float = DEFAULT_CONFIDENCE,
    log_options: Mapping[str, Any] | None = None,
) -> ProofTest:
    """How often a group that waits for a demand would fail it, and how often to test it.

    It is exact however often units fail, where the formulas of IEC 61508-6 need an interval far below the
    MTBF. Times are in any one unit, or in days with a `log`.

    Parameters
    ----------
    needed, units
        The group works if `needed` of its `units` do.
    mtbf
        One unit's mean time to a failure that stays unseen until a test. Give this or `log`.
    interval, target
        The time between tests of each unit, and the highest probability of failure on demand allowed. Give
        either or both.
    common_cause
        The share of failures that strike every unit at once, β.
    coverage, renewal_interval
        The share of failures that a test finds. The rest stay until the whole group is renewed.
    repair_time
        From finding a failure until the unit works again.
    staggered
        Test the units in turn, evenly spaced, and not all together.
    log, kind, confidence, log_options
        What `bosai.inspections.read` takes or gives, with its options. The MTBF is the up time over the
        failures of the devices of that kind, with a two-sided bound at `confidence`.

    Raises
    ------
    NoSolutionError
        If there is no `interval`, and none meets the target.

    Examples
    --------
    >>> from bosai import maintenance
    >>> pumps = {"needed": 1, "units": 2, "mtbf": 200_000, "common_cause": 0.1}
    >>> round(maintenance.proof_test(**pumps, interval=8760).downtime_ratio, 6)
    0.002688
    >>> round(maintenance.proof_test(**pumps, target=1e-3).longest_interval)
    3648
    """
    units = checks.whole("units", units, 1, _MOST_UNITS)
    needed = checks.whole("needed", needed, 1, units)
    interval = None if interval is None else checks.number("interval", interval, _TIME)
    target = None if target is None else checks.number("target", target, checks.OPEN_SHARE)
    confidence = checks.number("confidence", confidence, checks.OPEN_SHARE)
    checks.instance("staggered", staggered, bool, "True or False")
    if interval is None and target is None:
        raise InputError("give an interval, a target to find the longest interval for, or both")
    logged = _from_log(mtbf, log, kind, confidence, log_options)
    group = _Group(
        needed,
        units,
        checks.number("mtbf", logged.mtbf if logged else mtbf, _TIME),
        checks.number("common_cause", common_cause, checks.SHARE),
        checks.number("coverage", coverage, checks.SHARE),
        None if renewal_interval is None else checks.number("renewal_interval", renewal_interval, _TIME),
        checks.number("repair_time", repair_time, _WAIT),
        staggered,
    )
    _check_together(group, interval)
    longest, least = _longest_interval(group, target), core.least_downtime_ratio(group)
    if (interval := interval or longest) is None:
        raise NoSolutionError(_out_of_reach(target or 0, least))
    [ratio] = core.downtime_ratios(group, [interval])
    cautious = logged and dataclasses.replace(group, mtbf=logged.lower)
    doubts = logged.doubts(interval, group.repair_time) if logged else _doubts(group, interval)
    for message in doubts:
        warn(message)
    return ProofTest(
        downtime_ratio=ratio,
        interval=interval,
        longest_interval=longest,
        meets_target=None if target is None else ratio <= target,
        least_downtime_ratio=least,
        **dataclasses.asdict(group),
        target=target,
        kind=logged.kind if logged else None,
        confidence=confidence,
        mtbf_lower=logged.lower if logged else None,
        cautious_downtime_ratio=core.downtime_ratios(cautious, [interval])[0] if cautious else None,
        cautious_longest_interval=_longest_interval(cautious, target) if cautious else None,
        warnings=tuple(doubts),
        _group=group,
        _logged=logged,
    )


def _from_log(
    mtbf: object, log: Any, kind: str | None, confidence: float, options: Mapping[str, Any] | None
) -> "LoggedRate | None":
    if (mtbf is None) == (log is None):
        raise InputError("give an mtbf or a log to take it from" + (", not both" if log is not None else ""))
    if log is None:
        if kind is not None or options:
            raise InputError("kind and the options for reading a log need a log")
        return None
    from ._proof_test_log import logged_rate

    return logged_rate(log, kind, confidence, options or {})


def _check_together(group: _Group, interval: float | None) -> None:
    if group.staggered and group.units > _MOST_STAGGERED:
        raise InputError(f"units is {group.units:,}; with staggered tests the limit is {_MOST_STAGGERED}")
    if group.coverage < 1 and group.renewal_interval is None:
        raise InputError(
            f"coverage is {group.coverage:g} but renewal_interval is missing; expected how often the "
            "failures that tests miss are put right, such as the units' service life"
        )
    if interval and group.renewal_interval and interval > group.renewal_interval:
        raise InputError(
            f"renewal_interval is {figure(group.renewal_interval)}, shorter than the interval of "
            f"{figure(interval)}; expected at least that, in the same unit of time"
        )


def _longest_interval(group: _Group, target: float | None) -> float | None:
    return None if target is None else core.longest_interval(group, target)


def _out_of_reach(target: float, least: float) -> str:
    return tr(
        "No interval meets the target of {target}: failures that tests miss, and the time in repair, give "
        "{least} by themselves. Raise the coverage, renew or repair sooner, or add a unit.",
        target=figure(target),
        least=figure(least),
    )


def _doubts(group: _Group, interval: float) -> list[str]:
    if interval <= 2 * group.mtbf:
        return []
    return [
        tr(
            "The interval of {interval} is far longer than the MTBF of {mtbf}. Are they in the same unit of "
            "time, and is the MTBF a time and not a rate?",
            interval=figure(interval),
            mtbf=figure(group.mtbf),
        )
    ]
