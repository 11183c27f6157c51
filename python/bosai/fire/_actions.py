"""The best measures for a budget."""

import math
from typing import TYPE_CHECKING

import numpy as np
import polars as pl
from numpy.typing import NDArray

from .._base import checks
from .._base.defaults import DEFAULT_ESCAPE_ERROR, DEFAULT_FIRE_ERROR, DEFAULT_SEED, DEFAULT_TMAX_MIN
from .._base.errors import InputError, listing, note
from .._base.fork import uses_polars
from .._base.language import tr, trn
from .._base.text import figure, percent
from .._results.result import Result, result
from ._building import BuildingModel, BuildingSource
from ._doors import catalogue_of
from ._escape import ESCAPE_IS_AN_INDEX, RELATIVE_FREQUENCIES, check_stairs
from ._log_rates import LogSource, model_with
from ._money import Unit, once_in
from ._options import ALL_ROUTES, SpreadOptions, within
from ._variants import variant_losses

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PROPERTY, ESCAPE = "property", "escape"
_MOST_CANDIDATES = 200_000


@result
class Actions(Result):
    """What to buy, in order. Each row's ``loss_after`` is what is left after it and all before it.

    That is the all-routes spread loss or, to `protect` escape, the yearly frequency of fire taking any stair.
    `saving` and `standard_error` are of the same figure. No set within the budget saves more than about
    `saving_at_most`. `samples` is ``None`` when the figures are exact.
    """

    protect: str
    budget: float | None
    tmax_min: float
    samples: int | None
    relative_error: float
    seed: int
    currency: str | None
    spread_loss: float
    spread_loss_after: float
    any_stair_per_year: float | None
    any_stair_per_year_after: float | None
    standard_error: float
    saving: float
    saving_at_most: float
    is_proven_best: bool
    cost: float
    candidates: int
    actions: pl.DataFrame
    _unit: Unit
    _has_real_rates: bool

    @property
    def _before(self) -> float:
        return self.spread_loss if self.any_stair_per_year is None else self.any_stair_per_year

    def _paragraphs(self) -> list[str]:
        lines = [self._effect(), self._distance_from_best()] if self.actions.height else [self._nothing()]
        if (self.actions["saving"] <= 0).any():
            lines.append(
                tr("An action that saves nothing by itself is needed by a later one: do both or neither.")
            )
        if self.protect == ESCAPE:
            doubts = (
                self._unit.caveats() * self._unit.is_rough if self._has_real_rates else [RELATIVE_FREQUENCIES]
            )
            return [*lines, ESCAPE_IS_AN_INDEX, *doubts]
        return [*lines, tr("This counts property only, not lives."), *self._unit.caveats()]

    def _nothing(self) -> str:
        if self.samples:
            return tr("No sample showed a gain within the budget; with more samples, a small one might show.")
        return trn(
            "The {count} candidate is not both within the budget and a gain.",
            "None of the {count} candidates is both within the budget and a gain.",
            self.candidates,
            count=figure(self.candidates),
        )

    def _effect(self) -> str:
        unit, count = self._unit, self.actions.height
        bought = trn(
            "Of {candidates} possible, {count} action is chosen, for {cost}.",
            "Of {candidates} possible, {count} actions are chosen, for {cost}.",
            count,
            count=figure(count),
            candidates=figure(self.candidates),
            cost=Unit(self.currency).sum(self.cost),
        )
        share = percent(self.saving / (self._before or 1), 2)
        if self.any_stair_per_year is None or self.any_stair_per_year_after is None:
            return tr(
                "{bought} That saves {saving}, or {share} of the spread loss of {loss} {within}.",
                bought=bought,
                saving=unit.yearly(self.saving),
                share=share,
                loss=unit.yearly(self.spread_loss, self.standard_error),
                within=within(self.tmax_min),
            )
        words = once_in if self._has_real_rates else figure
        return tr(
            "{bought} That cuts the fires that take a stair by {share}, from {before} to {after}.",
            bought=bought,
            share=share,
            before=words(self.any_stair_per_year),
            after=words(self.any_stair_per_year_after),
        )

    def _distance_from_best(self) -> str:
        if self.is_proven_best:
            return tr("No other set within the budget does better.")
        if self.saving_at_most <= 1.001 * self.saving:
            return tr("As far as the samples show, no other set within the budget does better.")
        return tr(
            "There are too many sets to try them all: the best could save {share} of it at most.",
            share=percent(self.saving_at_most / (self._before or 1), 2),
        )

    def _shown_tables(self) -> dict[str, pl.DataFrame]:
        left = (100 * pl.col("loss_after") / (self._before or 1)).round(1).alias("percent_left")
        shown = self.actions.select(
            "measure", "opening", "side_a", "side_b", "cost", "saving", "loss_after", left
        )
        return {"actions, in order": self._unit.shown(shown)}

    @uses_polars
    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """What is left against what has been spent."""
        from ._charts import left_against_spent

        title = (
            "Fires a year that take a stair" if self._has_real_rates else "Fires that take a stair, relative"
        )
        return left_against_spent(
            ax,
            self.actions,
            self._before,
            self._unit.axis("Spent", is_yearly=False),
            title if self.protect == ESCAPE else self._unit.axis("Spread loss"),
        )


@uses_polars
def actions(
    building: BuildingSource,
    *,
    budget: float | None = None,
    protect: str = PROPERTY,
    log: LogSource | None = None,
    tmax_min: float = DEFAULT_TMAX_MIN,
    samples: int | None = None,
    relative_error: float | None = None,
    seed: int = DEFAULT_SEED,
) -> Actions:
    """The building's ``measures`` that save most within `budget`; with none, all that save anything.

    A measure can be bought for each opening of its ``from_kind``, which becomes one of its ``to_kind`` with
    no figures of its own. With up to 12 such candidates the set is the best of all.

    Parameters
    ----------
    protect
        ``"property"`` chooses on the all-routes spread loss, and ``"escape"`` on the frequency of fire
        taking any stair.
    relative_error
        By default that of `spread`, or of `escape`.

    The other options are those of `spread`.

    Examples
    --------
    >>> from bosai import fire
    >>> office = fire.example().to_dict()
    >>> office["measures"] = [{"name": "Hold-open", "from_kind": "closed", "to_kind": "door", "cost": 400}]
    >>> best = fire.actions(office, budget=2000)
    >>> best.cost, best.spread_loss_after < best.spread_loss
    (2000.0, True)
    """
    protect = checks.choice("protect", protect, (PROPERTY, ESCAPE))
    if relative_error is None:
        relative_error = DEFAULT_ESCAPE_ERROR if protect == ESCAPE else DEFAULT_FIRE_ERROR
    options = SpreadOptions.checked(tmax_min, ALL_ROUTES, samples, relative_error, seed)
    if budget is not None:
        budget = checks.number("budget", budget, checks.NON_NEGATIVE_OR_INFINITE)
    return actions_by(model_with(building, log), options, budget, protect)


def actions_by(
    building: BuildingModel, options: SpreadOptions, budget: float | None = None, protect: str = PROPERTY
) -> Actions:
    measures, doors, of_stairs = building.measures, building.doors, protect == ESCAPE
    options = options.having(method=ALL_ROUTES)
    if of_stairs:
        check_stairs(building)
    measure_of, openings = _candidates(building)
    if not of_stairs:
        _note_lost_ratings(building, options.tmax_min)
    kinds = np.array([doors.number_of(measure["to_kind"]) for measure in measures], np.uint32)[measure_of]
    costs = np.array([measure["cost"] for measure in measures], np.float64)[measure_of]
    best = building.arrays.geometry.actions(
        catalogue_of(building, openings, kinds, costs),
        math.inf if budget is None else budget,
        of_stairs,
        options,
    )
    chosen, losses = np.array(best["chosen"], np.intp), np.array(best["losses"])
    before, after = float(losses[0]), float(losses[-1])
    options.check_error(before, best["standard_error"])
    spread_losses = [before, after]
    if of_stairs:
        changed = doors.changed_to(
            openings[chosen].tolist(), [doors.kind_names[kind] for kind in kinds[chosen]]
        )
        usual = options.having(relative_error=min(options.relative_error, DEFAULT_FIRE_ERROR))
        spread_losses = variant_losses([building, building.with_doors(changed)], usual).value.tolist()
    table = building.places[openings[chosen]].select(
        pl.Series("measure", [measure["name"] for measure in measures]).gather(measure_of[chosen]),
        pl.col("id").alias("opening"),
        pl.Series("cost", costs[chosen]),
        pl.Series("loss_after", losses[1:]),
        pl.Series("saving", -np.diff(losses) + 0.0),
        pl.Series("spent", np.cumsum(costs[chosen])),
        pl.col("kind").alias("from_kind"),
        pl.Series("to_kind", doors.kind_names).gather(kinds[chosen]),
        "level",
        "side_a",
        "side_b",
    )
    return Actions(
        protect=protect,
        budget=budget,
        tmax_min=options.tmax_min,
        samples=best["samples"],
        relative_error=options.relative_error,
        seed=options.seed,
        currency=building.currency,
        spread_loss=spread_losses[0],
        spread_loss_after=spread_losses[1],
        any_stair_per_year=before if of_stairs else None,
        any_stair_per_year_after=after if of_stairs else None,
        standard_error=best["standard_error"],
        saving=before - after,
        saving_at_most=best["saving_at_most"],
        is_proven_best=best["is_proven_best"],
        cost=math.fsum(costs[chosen]),
        candidates=len(openings),
        actions=table,
        _unit=Unit.of(building),
        _has_real_rates=building.arrays.has_real_rates,
    )


def _candidates(building: BuildingModel) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Each measure's place, beside each opening that it can be bought for."""
    measures, doors = building.measures, building.doors
    if not measures:
        raise InputError(
            f"{building.source} has no measures to choose among; add each as [[measures]] with a name, "
            "from_kind, to_kind and cost"
        )
    counts = doors.count_by_kind()
    if (count := sum(counts[measure["from_kind"]] for measure in measures)) > _MOST_CANDIDATES:
        raise InputError(
            f"{building.source}: the measures apply {count:,} times in all; the limit is {_MOST_CANDIDATES:,}"
        )
    if idle := [measure["name"] for measure in measures if not counts[measure["from_kind"]]]:
        note(f"no opening is of the from_kind of {listing(idle)}")
    openings = [
        np.flatnonzero(doors.kind_of == doors.number_of(measure["from_kind"])) for measure in measures
    ]
    return np.repeat(np.arange(len(measures)), [len(some) for some in openings]), np.concatenate(openings)


def _note_lost_ratings(building: BuildingModel, tmax_min: float) -> None:
    """A hold-open does not stop a leaf from burning through, but a kind with no rating says that it does."""
    kinds = building.doors.named_kinds
    for measure in building.measures:
        old, new = (kinds.get(measure[key], {}).get("rating_min") for key in ("from_kind", "to_kind"))
        if old is not None and old <= tmax_min and new is None and measure["to_kind"] in kinds:
            note(
                tr(
                    "{measure!r} counts as ending all burning through, since {new!r} has no rating_min and "
                    "{old!r} has; if the leaf stays the same, give both its rating",
                    measure=measure["name"],
                    old=measure["from_kind"],
                    new=measure["to_kind"],
                )
            )
