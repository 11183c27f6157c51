"""What a page covers: the buildings that it draws in full, the rest, and their ranking."""

import functools
from dataclasses import dataclass
from typing import Self

import polars as pl

from .._base.errors import holding_remarks
from ..fire._shared import Unit
from ._actions import Action
from ._advice import Advice
from ._analysis import Analysis
from ._assessment import Assessment, advice_in, analysis_in
from ._inputs import Evidence
from ._matching import name_in
from ._options import AssessOptions
from ._page_extent import Extent, extent_of
from ._page_review import Review, review_of
from ._portfolio import Portfolio, assessment_in, ranking_of, unmodelled_in
from ._repeatable import actions_in, evidence_in, groups_in, options_in
from ._sites import Row
from ._target import groups_table

# An estate's buildings are drawn in the order of their loss, until there are this many, or this many rooms.
_MOST_DRAWN, _ENOUGH_ROOMS = 12, 3000


@dataclass(frozen=True)
class Scope:
    """`titles` gives each modelled building's own name by the log's; `groups` go by the former."""

    result: Assessment | Portfolio
    drawn: list[tuple[Assessment, Analysis]]
    unmodelled: Advice | None
    titles: dict[str | None, str]

    @classmethod
    def of(cls, result: Assessment | Portfolio) -> Self:
        if isinstance(result, Assessment):
            if (analysis := analysis_in(result)) is None:
                return cls(result, [], advice_in(result), {})
            titles = {analysis.joined.name_in_log: analysis.building.title} if analysis.joined.site else {}
            return cls(result, [(result, analysis)], None, titles)
        drawn, rooms, titles = [], 0, {}
        for position in result.buildings["position"].head(_MOST_DRAWN):
            if rooms < _ENOUGH_ROOMS and (analysis := analysis_in(own := assessment_in(result, position))):
                drawn.append((own, analysis))
                rooms += own.compartments.height
        if evidence := evidence_in(result):
            with holding_remarks():
                names = {
                    title if title in evidence.model.places else name_in(evidence.model, title): title
                    for title in result.buildings["building"]
                }
            names |= {analysis.joined.name_in_log: analysis.building.title for _, analysis in drawn}
            titles = {name: title for name, title in names.items() if name is not None}
        return cls(result, drawn, unmodelled_in(result), titles)

    @property
    def evidence(self) -> Evidence | None:
        return evidence_in(self.result)

    @functools.cached_property
    def extent(self) -> Extent | None:
        return extent_of(self.evidence) if self.evidence else None

    @property
    def options(self) -> AssessOptions:
        return options_in(self.result)

    @property
    def actions(self) -> list[Action]:
        return actions_in(self.result)

    @property
    def notes(self) -> tuple[str, ...]:
        """What was assumed in reading the inputs."""
        return self.result._notes_made  # noqa: SLF001

    @functools.cached_property
    def units(self) -> dict[str | None, Unit]:
        if isinstance(self.result, Portfolio):
            return self.result._units  # noqa: SLF001
        return {analysis.building.title: analysis.unit for _, analysis in self.drawn}

    @functools.cached_property
    def group_rows(self) -> list[Row]:
        return [
            group | {"building": self.titles.get(group["building"], group["building"])}
            for group in groups_in(self.result)
        ]

    @functools.cached_property
    def groups(self) -> pl.DataFrame:
        return self.with_kinds_named(groups_table(self.group_rows))

    def with_kinds_named(self, table: pl.DataFrame) -> pl.DataFrame:
        """A log that names no kind is read as one of doors, which its lifts or pumps should not be called."""
        if all(group.get("is_kind_unnamed") for group in self.group_rows) and not self.drawn:
            return table.with_columns(kind=pl.lit(None, pl.String))
        return table

    @functools.cached_property
    def buildings(self) -> pl.DataFrame:
        """As in `Portfolio.estate`. One building with a model has only its name."""
        if isinstance(self.result, Portfolio):
            return self.result.estate
        return (
            ranking_of(self.unmodelled)
            if self.unmodelled
            else pl.DataFrame({"building": [self.result.building]})
        )

    @functools.cached_property
    def totals(self) -> Row:
        """Over all groups, each on its own schedule."""

        def mean(name: str) -> pl.Expr:
            weight = pl.col("devices").fill_null(1) * pl.col(name).is_not_null()
            return ((pl.col(name) * weight).sum() / weight.sum()).fill_nan(None).alias(name)

        def total(name: str) -> pl.Expr:
            is_whole = (pl.col(name).is_not_null() | pl.col("mtbf_days").is_null()).all()
            return pl.when(is_whole & (pl.col(name).count() > 0)).then(pl.col(name).sum()).alias(name)

        return self.groups.select(
            *map(mean, ("downtime_ratio", "downtime_ratio_now")),
            *map(total, ("visits_per_year", "visits_per_year_now")),
            pl.when(pl.col("failed_now").count() > 0).then(pl.col("failed_now").sum()),
        ).row(0, named=True)

    @functools.cached_property
    def review(self) -> Review:
        return review_of(self.groups, self.options.target)

    @property
    def losses(self) -> tuple[float, float]:
        """Of an estate's buildings: today, and after all the actions."""
        today = float(self.buildings["all_routes_loss"].sum())
        return today, today - sum(action.saving or 0 for action in self.actions)
