"""What the log cannot support, said with its numbers."""

import datetime
import math
from typing import Any

from ..._base.errors import doubt
from ..._base.language import joined, tr
from ..._base.text import counted, figure, percent
from .._log import EPOCH
from ._evidence import Evidence, Members

_MOST_BUNCHES_TOLD = 2
# Long gaps and short ones must differ in rate by this factor, and by this many standard errors.
_GAP_RATIO, _GAP_ERRORS = 1.5, 4.0


def remark_on(checks: dict[str, Any], evidence: Evidence, members: Members, kind: str) -> None:
    bunches = checks["bunches"]
    if bunches:
        told = [_bunch(evidence, members, *bunch) for bunch in bunches[:_MOST_BUNCHES_TOLD]]
        if more := len(bunches) - len(told):
            told.append(tr("{rounds} more", rounds=counted(more, "round", "rounds")))
        doubt(
            tr(
                "failures of {kind} bunch: {rounds}. Look for a shared cause, such as a control panel or a "
                "new inspector; the forecast takes failures as independent",
                kind=kind,
                rounds=joined(told, tr("; ")),
            )
        )
    _remark_on_gaps(checks["short_gaps"], checks["long_gaps"], kind)


def _bunch(evidence: Evidence, members: Members, building: int, day: int, count: tuple[float, ...]) -> str:
    found, expected, intervals, _ = count
    name = evidence.groups["building"][int(members.groups[building])]
    date = (EPOCH + datetime.timedelta(day)).isoformat()
    return tr(
        "{found} of {inspected} failed on {when}, where {expected} were expected",
        found=figure(found),
        inspected=figure(intervals),
        when=date if name is None else tr("{date} in {building}", date=date, building=name),
        expected=figure(expected, 2),
    )


def _remark_on_gaps(short: tuple[float, ...], long: tuple[float, ...], kind: str) -> None:
    (found, expected, *_), (long_found, long_expected, *_) = short, long
    if not (expected > 0 and long_expected > 0):
        return
    log_ratio = math.log((found + 0.5) / (expected + 0.5) * (long_expected + 0.5) / (long_found + 0.5))
    if log_ratio < max(
        math.log(_GAP_RATIO), _GAP_ERRORS * math.sqrt(1 / (found + 0.5) + 1 / (long_found + 0.5))
    ):
        return
    doubt(
        tr(
            "the failure rate of {kind} depends on the gap between visits: {short_share} had failed after "
            "about {short_days} days, and {long_share} after {long_days}. Either faults clear between "
            "visits, or bad devices are visited sooner, so figures for another frequency are doubtful",
            kind=kind,
            short_share=percent(found / short[2], 2),
            short_days=figure(short[3] / short[2], 2),
            long_share=percent(long_found / long[2], 2),
            long_days=figure(long[3] / long[2], 2),
        )
    )


def remark_on_failures_only(kind: str, failures: float) -> None:
    doubt(
        tr(
            "every inspection of {kind} found a failure ({count}), so its MTBF may be any amount shorter "
            "than shown. If the log lists only defects, add the other inspections with --register and "
            "--rounds",
            kind=kind,
            count=figure(failures),
        )
    )
