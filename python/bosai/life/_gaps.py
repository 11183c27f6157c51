"""Spans of age in which no unit was under watch."""

import numpy as np

from .._base.checks import Floats
from .._base.errors import note, warn
from .._base.language import Text, tr, trn
from .._base.text import figure
from ._model import Sample

Gaps = tuple[tuple[float, float], ...]

# Gaps that make up less than this share of the ages are worth only a note.
_SLIGHT = 0.01


def gaps_in(data: Sample) -> Floats:
    """The start and end of each, a row each. The ages before the first entry are not one."""
    if data.entries is None:
        return np.empty((0, 2))
    last = np.where(data.failed, data.upper, data.lower)
    watched = (data.count > 0) & (last > data.entries)
    entries, exits = np.sort(data.entries[watched]), np.sort(last[watched])
    # Nobody is watched just when all who have entered have left.
    return np.column_stack([exits[:-1], entries[1:]])[exits[:-1] < entries[1:]]


def remark_on_gaps(data: Sample, before: float = np.inf) -> Gaps:
    """Say which ages an estimate that assumes no distribution knows nothing about."""
    if (first := data.first_entry()) > 0:
        note(
            tr(
                "no unit was watched before age {age}, so the curve is that of units which reach it",
                age=f"{first:g}",
            )
        )
    gaps = _gaps_before(data, before)
    if gaps:
        (note if _are_slight(gaps, data) else warn)(
            tr(
                "{gaps} The curve takes it that none fail there, so beyond that it and its bounds are "
                "too hopeful; fit a distribution (life.fit, or bosai life fit), which bridges the gap",
                gaps=gaps_sentence(gaps),
            )
        )
    return gaps


def doubt_line_across_gaps(data: Sample, method: str) -> None:
    """The paper methods fit a line to points that count no failures in a gap."""
    if gaps := gaps_under_line(data):
        warn(
            tr(
                "{gaps} Method {method} takes it that none fail there, so its life is too long; prefer "
                "likelihood",
                gaps=gaps_sentence(gaps),
                method=method,
            )
        )


def gaps_under_line(data: Sample) -> Gaps:
    """Those before the last failure, unless they are slight."""
    if data.entries is None:
        return ()
    gaps = _gaps_before(data, data.upper[data.failed & (data.count > 0)].max())
    return () if _are_slight(gaps, data) else gaps


def _gaps_before(data: Sample, age: float) -> Gaps:
    return tuple((start, end) for start, end in gaps_in(data).tolist() if start < age)


def _are_slight(gaps: Gaps, data: Sample) -> bool:
    return bool(sum(end - start for start, end in gaps) < _SLIGHT * (data.lower.max() - data.first_entry()))


def gaps_sentence(gaps: Gaps) -> Text:
    start, end = map(figure, max(gaps, key=lambda gap: gap[1] - gap[0]))
    if len(gaps) == 1:
        return tr("Nobody was watched from {start} to {end}.", start=start, end=end)
    return trn(
        "Nobody was watched from {start} to {end}, nor in {count} shorter span.",
        "Nobody was watched from {start} to {end}, nor in {count} shorter spans.",
        len(gaps) - 1,
        start=start,
        end=end,
        count=f"{len(gaps) - 1:,}",
    )
