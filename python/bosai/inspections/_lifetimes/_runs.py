"""Cutting each device's inspections into runs: from installation or repair to the next failure of a part.

Source: Ishikawa's thesis.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ..._base.checks import Floats
from .._log import ANOMALY, FAILURE, OUTCOMES, UNKNOWN_MODE, Finding, History, Mode, natural_order

WHOLE = "device"
WHOLE_NAME = "any failure"

# A log starts late if a first inspection comes later than both of these after the installation.
_LATE_DAYS = 400
_LATE_INTERVALS = 2
_REPAIRED = OUTCOMES.index("repaired")

_Places = NDArray[np.int64]
_Flags = NDArray[np.bool_]


class Part(NamedTuple):
    """What a repair makes as good as new. Its `role` is a class of mode, or `WHOLE`."""

    name: str
    role: str
    modes: frozenset[int]

    def found(self, finding: Finding) -> frozenset[int]:
        return self.modes.intersection(finding.anomalies if self.role == ANOMALY else finding.found)

    def left(self, finding: Finding) -> frozenset[int]:
        if self.role == ANOMALY:
            return frozenset() if finding.outcome == _REPAIRED else self.found(finding)
        return self.modes.intersection(finding.left)


class Runs(NamedTuple):
    """Each run failed at an age in (`lower`, `upper`], or survived `lower` if `upper` is infinite."""

    device: _Places
    start_day: Floats
    lower: Floats
    upper: Floats
    entry: Floats

    def where(self, kept: Any) -> "Runs":
        return Runs._make(column[kept] for column in self)

    def censored_at(self, last_day: Floats) -> "Runs":
        """As known on a day of each device, without the runs that were never seen to work or fail."""
        age = last_day[self.device] - self.start_day
        cut = self._replace(
            lower=np.minimum(self.lower, age), upper=np.where(self.upper <= age, self.upper, np.inf)
        )
        return cut.where((cut.upper < np.inf) | (cut.lower > cut.entry))


@dataclass(frozen=True, eq=False)
class Fleet:
    """Some devices of one kind. The first five arrays have an entry for each device of the whole log."""

    history: History
    first: _Places
    last: _Places
    origin_day: Floats
    """The day of age 0."""
    entry_age: Floats
    """The age at which the log takes it up."""
    is_dated: _Flags
    devices: _Places
    troubled: _Places
    """The inspections of `devices` that found a failure or an anomaly."""
    intervals: NDArray[np.int32]

    @classmethod
    def of(cls, history: History, devices: _Places, logged_since: str) -> "Fleet":
        starts = history.starts.astype(np.int64)
        first, last = starts[:-1], starts[1:] - 1
        is_chosen = np.zeros(len(first), dtype=np.bool_)
        is_chosen[devices] = True
        own = np.repeat(is_chosen, np.diff(starts))
        has_trouble = np.array([bool(finding.found or finding.anomalies) for finding in history.findings])
        troubled = np.flatnonzero(own & has_trouble[history.finding])
        own[last] = False
        intervals = np.diff(history.day)[own[:-1]]

        first_day = history.day[first].astype(np.float64)
        installed = history.devices["installed"].to_physical().cast(pl.Float64).to_numpy()
        is_dated = installed <= first_day
        origin_day = np.where(is_dated, installed, first_day)
        usual = float(np.median(intervals)) if intervals.size else 0.0
        longest_wait = {"installation": np.inf, "first-inspection": 0.0}.get(
            logged_since, max(_LATE_DAYS, _LATE_INTERVALS * usual)
        )
        wait = first_day - origin_day
        entry_age = np.where(wait > longest_wait, wait, 0.0)
        return cls(history, first, last, origin_day, entry_age, is_dated, devices, troubled, intervals)

    def parts(self, by: str, anomalies: bool) -> Iterator[Part]:
        """Those that the log names, in natural order: failures, the whole device, and then anomalies."""
        history = self.history
        findings = (history.findings[at] for at in np.unique(history.finding[self.troubled]))
        named = {mode for finding in findings for mode in (*finding.found, *finding.anomalies)}
        members: dict[str, dict[str, set[int]]] = {FAILURE: {}, ANOMALY: {}}
        for number in named:
            mode = history.modes[number]
            members[mode.mode_class].setdefault(_part_name(mode, by), set()).add(number)

        def listed(role: str) -> Iterator[Part]:
            names = pl.DataFrame({"name": list(members[role])}, {"name": pl.String})
            for name in sorted(names[natural_order(names)]["name"], key=UNKNOWN_MODE.code.__eq__):
                # A unit may have the name of a mode that is only an anomaly.
                is_taken = role == ANOMALY and name in members[FAILURE]
                yield Part(f"{name} ({role})" if is_taken else name, role, frozenset(members[role][name]))

        if by != "device":
            yield from listed(FAILURE)
        yield Part(WHOLE_NAME, WHOLE, frozenset().union(*members[FAILURE].values()))
        if anomalies:
            yield from listed(ANOMALY)

    def runs(self, part: Part) -> Runs:
        """Every run of a part, each failure between the inspections around it. Some may be empty."""
        history, day = self.history, self.history.day
        is_found = np.array([bool(part.found(finding)) for finding in history.findings])
        is_left = np.array([bool(part.left(finding)) for finding in history.findings])
        at = self.troubled[is_found[history.finding[self.troubled]]]
        device = np.searchsorted(self.first, at, side="right") - 1
        is_first = at == self.first[device]
        following = day[np.minimum(at + 1, self.last[device])]
        repair_day = np.where(is_left[history.finding[at]], (day[at] + following) / 2.0, day[at])
        watched_from_new = (self.entry_age[device] == 0) & (self.origin_day[device] < day[at])
        is_new = np.where(is_first, watched_from_new, self._is_new(part, at))

        # A run ends at each finding, and one more at each device's last inspection.
        owner = np.concatenate([device, self.devices])
        working_day = np.concatenate([np.where(is_first, -np.inf, day[at - 1]), day[self.last[self.devices]]])
        never = np.full(len(self.devices), np.inf)
        failed_day = np.concatenate([np.where(is_new, day[at], np.inf), never])
        order = np.argsort(owner, kind="stable")
        owner, renewed_day = owner[order], np.roll(np.concatenate([repair_day, never])[order], 1)
        is_original = np.diff(owner, prepend=-1) > 0
        start_day = np.where(is_original, self.origin_day[owner], renewed_day)
        return Runs(
            device=owner,
            start_day=start_day,
            lower=np.maximum(working_day[order] - start_day, 0),
            upper=failed_day[order] - start_day,
            entry=np.where(is_original, self.entry_age[owner], 0),
        )

    def _is_new(self, part: Part, at: _Places) -> _Flags:
        """Whether each of these inspections holds a mode of the part that the one before did not leave."""
        history, count = self.history, len(self.history.findings)
        codes = history.finding[at - 1].astype(np.int64) * count + history.finding[at]
        pairs, pair_of = np.unique(codes, return_inverse=True)
        is_new = np.array(
            [
                not part.found(history.findings[now]) <= part.left(history.findings[before])
                for before, now in zip(*np.divmod(pairs, count), strict=True)
            ],
            dtype=np.bool_,
        )[pair_of]
        return is_new if part.role == ANOMALY else is_new & history.new_failure[at]

    def between_inspections(self, runs: Runs, cut_off_days: float) -> Runs:
        """Inspections past the cut-off are left out whatever they found, so that the cut biases nothing."""
        day, counts = self.history.day, self.last - self.first + 1
        if cut_off_days == np.inf:
            return runs.censored_at(day[self.last].astype(np.float64))
        in_time = day <= np.repeat(self.origin_day + cut_off_days, counts)
        kept = np.add.reduceat(in_time, self.first, dtype=np.int64)
        return runs.censored_at(np.where(kept > 0, day[self.first + kept - 1], -np.inf))

    def at_midpoints(self, runs: Runs, cut_off_days: float) -> Runs:
        middle = (runs.lower + runs.upper) / 2
        exact = runs._replace(lower=np.where(middle < np.inf, middle, runs.lower), upper=middle)
        return exact.censored_at(self.origin_day + cut_off_days)


def never_failed_survivors(runs: Runs) -> Runs:
    """Ishikawa's selection: every failure, and only those survivors whose device has none."""
    failed = runs.upper < np.inf
    return runs.where(failed | ~np.isin(runs.device, runs.device[failed]))


def _part_name(mode: Mode, by: str) -> str:
    return (mode.unit or mode.code) if by == "unit" and mode.mode_class == FAILURE else mode.code
