"""The MTBF of a proof test's units, from an inspection log."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from .._base.errors import InputError, NoSolutionError, listing, suggest
from .._base.language import tr, trn
from .._base.text import figure, percent
from ..inspections import summarize
from ..inspections._shared import LogOptions, usual_kind

# An interval of more days than this was probably typed in hours.
_LONGEST_LIKELY_DAYS = 2000
# A wait for repair that is under this share of the interval hardly changes the answer.
_SMALL_WAIT = 0.1


@dataclass(frozen=True)
class LoggedRate:
    """What a log says of one kind of device. Times are in days."""

    kind: str
    failures: float
    up_days: float
    lower: float
    confidence: float
    # The mean time from finding a failure to its repair, by the midpoint rule.
    wait: float

    @property
    def mtbf(self) -> float:
        return self.up_days / self.failures if self.failures else self.lower

    @property
    def described(self) -> str:
        fields = {
            "kind": repr(self.kind),
            "days": figure(self.up_days),
            "lower": figure(self.lower),
            "confidence": percent(self.confidence),
        }
        if not self.failures:
            return tr(
                "The log has no failure of {kind} in {days} days of up time, so the MTBF is taken as its "
                "lower {confidence} bound, {lower} days.",
                **fields,
            )
        return trn(
            "The log has {count} failure of {kind} in {days} days of up time: an MTBF of {mtbf} days, with a "
            "lower {confidence} bound of {lower}.",
            "The log has {count} failures of {kind} in {days} days of up time: an MTBF of {mtbf} days, with "
            "a lower {confidence} bound of {lower}.",
            self.failures,
            count=figure(self.failures),
            mtbf=figure(self.mtbf),
            **fields,
        )

    def doubts(self, interval: float, repair_time: float) -> list[str]:
        doubts: list[str] = [] if self.failures else [self.described]
        if interval > _LONGEST_LIKELY_DAYS:
            doubts.append(
                tr(
                    "With a log, times are in days, so this interval is {years} years.",
                    years=figure(interval / 365, 3),
                )
            )
        if self.wait - repair_time > max(repair_time, _SMALL_WAIT * interval):
            doubts.append(
                tr(
                    "In the log a failure waits about {wait} days for repair after it is found, but the "
                    "repair time here is {repair}. Unless repairs will be that quick, the answer is too low: "
                    "give the real repair time.",
                    wait=figure(self.wait, 2),
                    repair=figure(repair_time),
                )
            )
        return doubts


def logged_rate(log: Any, kind: str | None, confidence: float, options: Mapping[str, Any]) -> LoggedRate:
    summary = summarize(LogOptions.checked(options).read(log), by=["kind"], confidence=confidence)
    rows = {row["kind"]: row for row in summary.kinds.iter_rows(named=True)}
    row = rows[_chosen_kind(kind, list(rows))]
    if not row["up_days"]:
        raise NoSolutionError(
            f"the log has no up time for {row['kind']!r}, so it gives no MTBF; a device needs two inspections"
        )
    wait = 0.0
    if row["failures"] and row["down_days"] and row["mean_interval_days"]:
        wait = row["down_days"] / row["failures"] - row["mean_interval_days"] / 2
    return LoggedRate(row["kind"], row["failures"], row["up_days"], row["mtbf_lower_days"], confidence, wait)


def _chosen_kind(kind: str | None, kinds: list[str]) -> str:
    if kind is None:
        if len(kinds) > 1:
            raise InputError(f"the log has several kinds of device; give kind as one of {listing(kinds)}")
        return kinds[0]
    by_spelling = {known.casefold(): known for known in kinds}
    for spelling in (str(kind), usual_kind(str(kind))):
        if spelling.casefold() in by_spelling:
            return by_spelling[spelling.casefold()]
    raise InputError(f"the log has no kind {kind!r}; {suggest(kind, kinds)}")
