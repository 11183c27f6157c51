"""The bathtub: where early failure ends and wear-out begins.

Source: Ishikawa's and Watanabe's theses ask it; the sum of hazards is Berger and Sun's (1993).
"""

import math
from typing import Any

import numpy as np
import polars as pl

from .._base.checks import Floats
from .._base.errors import warn
from .._base.language import Text, joined, tr, trn
from .._base.text import figure, percent
from .._results.result import result
from ._distributions import Family
from ._fit_result import Fit, aic, misfit, summary
from ._fitting import (
    MOST_SHAPE,
    PARTS,
    BathtubEstimate,
    Candidate,
    Estimate,
    calibrated,
    candidates_for,
    maximum_likelihood,
)
from ._model import Sample
from ._points import Fitted
from ._shown import Line

_FEW_FAILURES = 50
_AGES = ("early_failure_ends", "wear_out_begins", "lowest_hazard")
_ENDS = ("", "_lower", "_upper")


@result
class BathtubFit(Fit):
    """An early, a constant and a wear-out hazard in sum, with only the parts that the data support.

    Its `model` is the parts in `Series`, or the one part. `shape` and `scale` are NaN unless there is only
    one.

    Attributes
    ----------
    parts : polars.DataFrame
        A row for each `part` kept: its Weibull `shape` and `scale`, and how many `failures` it explains.
    early_failure_ends, wear_out_begins : float
        The ages at which the hazard falls to twice its lowest, and rises past that again, each with
        ``_lower`` and ``_upper``. NaN without that part. The first is infinite where the hazard only falls,
        and the second 0 where it rises from nothing.
    lowest_hazard : float
        The failure rate at the bottom of the bathtub, with ``_lower`` and ``_upper``.
    candidates : polars.DataFrame
        Each choice of `parts` that has a fit, with its `log_likelihood`, and by how much its criterion is
        `worse`.
    """

    parts: pl.DataFrame
    early_failure_ends: float
    early_failure_ends_lower: float
    early_failure_ends_upper: float
    wear_out_begins: float
    wear_out_begins_lower: float
    wear_out_begins_upper: float
    lowest_hazard: float
    lowest_hazard_lower: float
    lowest_hazard_upper: float
    candidates: pl.DataFrame
    _parts: dict[str, Any]

    def _hazard_marks(self, ages: Floats) -> tuple[list[Line], dict[str, tuple[float, ...]]]:
        parts = [
            Line(f"{name.capitalize()} part", ages, part.hazard(ages)) for name, part in self._parts.items()
        ]
        marks = {"Early failure ends": self._bounded(_AGES[0]), "Wear-out begins": self._bounded(_AGES[1])}
        return parts[: len(parts) if len(parts) > 1 else 0], {
            name: ends for name, ends in marks.items() if 0 < ends[0] < math.inf
        }

    def _bounded(self, name: str) -> tuple[float, ...]:
        return tuple(getattr(self, name + end) for end in _ENDS)

    def _tables(self) -> dict[str, pl.DataFrame]:
        return {"estimates": self.estimates, "parts": self.parts, "candidates": self.candidates}

    def _shown_tables(self) -> dict[str, pl.DataFrame]:
        return {tr("parts"): self.parts, **super()._shown_tables(), tr("candidates"): self.candidates}

    def _paragraphs(self) -> list[str]:
        names = {"early": tr("early failure"), "constant": tr("a constant rate"), "wear-out": tr("wear-out")}
        lines: list[str] = [
            tr(
                "Bathtub fit to {failures} among {units}. The data support: {parts}. The mean "
                "life is {mean}.",
                failures=trn(
                    "{count} failure", "{count} failures", self.failures, count=figure(self.failures)
                ),
                units=trn("{count} unit", "{count} units", self.units, count=figure(self.units)),
                parts=joined((names[name] for name in self._parts), ", "),
                mean=figure(self.mean),
            ),
            self._on_early_failure(),
            self._on_wear_out(),
        ]
        oldest = self._fitted.sample.lower.max()
        if any(oldest < age < math.inf for age in (self.early_failure_ends, self.wear_out_begins)):
            lines.append(
                tr("No unit was seen working past {age}, so a later age is a guess.", age=figure(oldest))
            )
        if self.failures < _FEW_FAILURES and len(self._parts) < len(PARTS):
            lines.append(tr("With so few failures, a part that is really there may well not show."))
        return lines + misfit(self)

    def _fields(self, name: str) -> dict[str, str]:
        shown = (figure(value) for value in self._bounded(name))
        return dict(zip(("age", "lower", "upper"), shown, strict=True), confidence=percent(self.confidence))

    def _on_early_failure(self) -> Text:
        fields = self._fields("early_failure_ends")
        if "early" not in self._parts:
            return tr("The data show no early failure.")
        if self.early_failure_ends == math.inf and not self.early_failure_ends_lower < math.inf:
            return tr("The failure rate is still falling: early failure shows no end.")
        if self.early_failure_ends == math.inf:
            return tr(
                "The failure rate is still falling: early failure lasts to age {lower} at least.", **fields
            )
        return tr("Early failure ends at age {age} ({confidence} bounds {lower} to {upper}).", **fields)

    def _on_wear_out(self) -> Text:
        fields = self._fields("wear_out_begins")
        if "wear-out" not in self._parts:
            return tr(
                "The data show no wear-out up to age {age}.", age=figure(self._fitted.sample.lower.max())
            )
        if self.wear_out_begins == 0 and not self.wear_out_begins_upper > 0:
            return tr("The failure rate rises from the start.")
        if self.wear_out_begins == 0:
            return tr(
                "The failure rate rises from the start: wear-out begins by age {upper} at the latest.",
                **fields,
            )
        return tr("Wear-out begins at age {age} ({confidence} bounds {lower} to {upper}).", **fields)


def fit_bathtub(data: Sample, confidence: float, seed: int, asked: dict[str, Any]) -> BathtubFit:
    centre, candidates = candidates_for(data, confidence)
    chosen = candidates[0]
    bathtub, parts = BathtubEstimate.refitted(data, chosen, centre, confidence, seed), chosen.models(centre)
    estimate: Estimate | BathtubEstimate = bathtub
    model = bathtub.model()
    figures = {name + end: math.nan for name in ("shape", "scale") for end in _ENDS} | {"t0": math.nan}
    for name, interval in zip(_AGES, bathtub.flat(), strict=True):
        figures |= {name + end: float(value) for end, value in zip(_ENDS, interval, strict=True)}
    if len(parts) == 1:
        family = Family("exponential", 1.0) if "constant" in parts else Family("weibull")
        alone, log_likelihood, *_ = maximum_likelihood(data, family, confidence)
        estimate = calibrated(alone, data, log_likelihood, seed)
        figures |= {name: float(value) for name, value in summary(estimate).items()}
        if "constant" in parts:
            figures["lowest_hazard_lower"] = 1 / figures["scale_upper"]
            figures["lowest_hazard_upper"] = 1 / figures["scale_lower"]
    else:
        figures |= {"mean": model.mean, "standard_deviation": model.standard_deviation}
        _doubt(bathtub)
    shapes, scales = [getattr(part, "shape", 1.0) for part in parts.values()], _scales(parts)
    explained = np.compress(chosen.parts, chosen.failures)
    bounds: Any = "bootstrap" if len(parts) > 1 else "calibrated"
    own: dict[str, Any] = figures | asked
    return BathtubFit(
        **own,
        distribution="bathtub",
        method="likelihood",
        fixed_shape=None,
        bin_width=None,
        confidence=confidence,
        bounds=bounds,
        seed=seed,
        units=int(data.count.sum()),
        failures=int(data.failures()),
        pattern=_pattern(chosen),
        log_likelihood=chosen.log_likelihood,
        aic=aic(chosen.free_parameters, chosen.log_likelihood),
        parameters={
            name.lower().replace(" ", "_").replace("-", "_"): float(value)
            for name, (value, *_) in bathtub.parameters().items()
        },
        covariance=None,
        parts=pl.DataFrame({"part": list(parts), "shape": shapes, "scale": scales, "failures": explained}),
        candidates=pl.DataFrame(
            {
                "parts": [", ".join(np.compress(one.parts, PARTS)) for one in candidates],
                "log_likelihood": [one.log_likelihood for one in candidates],
                "worse": [one.criterion() - chosen.criterion() for one in candidates],
            }
        ),
        _fitted=Fitted(data, estimate, "likelihood", None, bounds),
        _chart="hazard",
        _parts=parts,
    )


def _scales(parts: dict[str, Any]) -> list[float]:
    return [part.scale for part in parts.values()]


def _pattern(chosen: Candidate) -> str:
    early, _, wear = chosen.parts
    return "bathtub" if early and wear else "early failure" if early else "wear-out" if wear else "undecided"


def _doubt(bathtub: BathtubEstimate) -> None:
    if bathtub.chosen.point[4] >= MOST_SHAPE:
        warn(
            tr(
                "the last failures come so suddenly that the wear-out shape is held at its limit of {limit}; "
                "check that units taken out of service at one age are not recorded as failed",
                limit=figure(MOST_SHAPE),
            )
        )
    if bathtub.points.shape[1] == 1:
        warn(tr("too many refits of the bathtub found no peak, so it has no bounds; fit one Weibull"))
