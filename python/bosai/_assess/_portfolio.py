"""Many buildings with one log, ranked."""

from collections import defaultdict
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import polars as pl

from .._base.errors import BosaiError, InputError, Remark, holding_remarks, recording_remarks, warn
from .._base.executors import MOST_IN_FLIGHT, map_pieces
from .._base.fork import uses_polars
from .._base.language import joined, tr
from .._base.text import counted, figure, percent
from .._results.result import result
from ..files._shared import Loaded, limits
from ..fire._shared import KIND_COLUMNS, within
from . import _wording
from ._analysis import Analysis
from ._inputs import AssessOptions, Repeatable, loaded, read_building

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_IN_A_PIECE = 25
_MOST_ERRORS_TOLD = 20

_FIGURES = {
    "building": pl.String,
    "all_routes_loss": pl.Float64,
    "standard_error": pl.Float64,
    "all_routes_loss_lower": pl.Float64,
    "all_routes_loss_upper": pl.Float64,
    "best_route_loss": pl.Float64,
    "inspections_per_year": pl.Float64,
    "rule": pl.String,
    "recommended_loss": pl.Float64,
    "losses_are_relative": pl.Boolean,
    "samples": pl.Int64,
}
_COLUMNS = {**_FIGURES, "mtbfs_from": pl.String, "position": pl.Int64, "file": pl.String, "sha256": pl.String}
_MTBF_SOURCES = {"this building": "its own rows", "all": "all rows", None: "its file"}
_FAILED_COLUMNS = {"position": pl.Int64, "file": pl.String, "error": pl.String}


@result
class Portfolio(Repeatable):
    """Buildings by falling all-routes loss, and those that could not be assessed.

    `buildings` has a row for each, with its ``rank``, the figures of its `Assessment`, and its ``position``
    in the list given, from 1. `kinds` has their tables of kinds, one after the other. `failed` gives the
    ``error`` of each of the rest.
    """

    buildings: pl.DataFrame
    kinds: pl.DataFrame
    failed: pl.DataFrame

    def _paragraphs(self) -> list[str]:
        first, total = self.buildings.row(0, named=True), float(self.buildings["all_routes_loss"].sum())
        answer = tr(
            "Of {buildings}, {name} has the largest expected loss from fire spreading {within}: {loss}, "
            "{share} of the total.",
            buildings=counted(self.buildings.height, "building", "buildings"),
            name=first["building"],
            within=within(self.tmax_min),
            loss=figure(first["all_routes_loss"]),
            share=percent(first["all_routes_loss"] / (total or 1)),
        )
        failed = tr("{count} more could not be assessed.", count=figure(self.failed.height))
        return [joined([answer, failed]) if self.failed.height else answer, "", joined(self._notes())]

    def _notes(self) -> list[str]:
        cautions = _wording.cautions(
            are_relative=False, has_log=self.inputs.height > 0, min_per_year=self.min_per_year
        )
        relative = tr("Losses are relative, not money: they rank buildings only if all use the same scale.")
        return [relative, *cautions] if self.buildings["losses_are_relative"].any() else cautions

    def _shown_tables(self) -> dict[str, pl.DataFrame]:
        columns = ("all_routes_loss", "best_route_loss", "inspections_per_year", "recommended_loss")
        named = ["file"] if self.buildings["building"].is_duplicated().any() else []
        return {"buildings": self.buildings.select("rank", "building", *named, "mtbfs_from", *columns)}

    def _tables(self) -> dict[str, pl.DataFrame]:
        return {"buildings": self.buildings, **super()._tables()}

    def _left_out(self) -> str | None:
        count = self.failed.height
        return (
            f"{count:,} of {count + self.buildings.height:,} buildings could not be assessed"
            if count
            else None
        )

    @uses_polars
    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The losses of the buildings most at risk."""
        from ._charts import ranking

        return ranking(ax, self.buildings)


@dataclass(frozen=True)
class _Outcome:
    row: dict[str, Any]
    kinds: list[dict[str, Any]]
    remarks: list[Remark]


@dataclass(frozen=True)
class _Piece:
    """Files travel as their bytes, since a worker may not see the same disk."""

    sources: list[tuple[int, Any]]
    options: AssessOptions

    def work(self) -> list[_Outcome]:
        return [self._assess(position, source) for position, source in self.sources]

    def _assess(self, position: int, source: Any) -> _Outcome:
        row: dict[str, Any] = {
            "position": position,
            "file": source.path if isinstance(source, Loaded) else None,
        }
        with holding_remarks() as remarks:
            try:
                building, described = read_building(source, self.options.encoding)
                analysis = Analysis.of(building, self.options)
            except BosaiError as error:
                return _Outcome({**row, "error": str(error)}, [], remarks)
        kinds = analysis.calibrated.kind_rows
        sources = (
            _MTBF_SOURCES[kind["log_rows"]] for kind in kinds if kind["mtbf_days"] and kind["openings"]
        )
        row |= analysis.headline() | {
            "samples": analysis.options.samples,
            "sha256": described.sha256,
            "mtbfs_from": ", ".join(dict.fromkeys(sources)) or None,
        }
        owner = {"position": position, "building": building.title}
        return _Outcome(row, [owner | kind for kind in kinds], list(dict.fromkeys(remarks)))


def assess_many(
    sources: Sequence[Any], options: AssessOptions, earlier: tuple[Remark, ...], executor: Executor | None
) -> Portfolio:
    outcomes, readable = [], []
    for position, source in enumerate(sources, start=1):
        try:
            readable.append((position, loaded(source, limits.MODEL_BYTES)))
        except InputError as error:
            outcomes.append(
                _Outcome({"position": position, "file": str(source), "error": str(error)}, [], [])
            )
    # As many pieces as the largest cluster can take at once.
    size = min(max(len(readable) // MOST_IN_FLIGHT, 1), _MOST_IN_A_PIECE)
    pieces = [_Piece(readable[start : start + size], options) for start in range(0, len(readable), size)]
    for assessed in map_pieces(_Piece.work, pieces, executor=executor, label="Assessing"):
        outcomes += assessed
    outcomes.sort(key=lambda outcome: outcome.row["position"])
    failed = [outcome.row for outcome in outcomes if "error" in outcome.row]
    if len(failed) == len(outcomes):
        errors = "\n".join(row["error"] for row in failed[:_MOST_ERRORS_TOLD])
        raise InputError(f"none of the buildings could be assessed:\n{errors}")
    buildings = pl.DataFrame([o.row for o in outcomes if "error" not in o.row], schema=_COLUMNS)
    with recording_remarks() as remarks:
        _pass_on(outcomes)
        if buildings["losses_are_relative"].n_unique() > 1:
            warn(
                "some buildings' losses are money and others' only relative, so the ranking mixes two scales"
            )
    for row in failed:
        warn(f"building {row['position']} is left out: {row['error']}")
    ranked = buildings.sort("all_routes_loss", descending=True, maintain_order=True)
    owner = {"position": pl.Int64, "building": pl.String}
    return Portfolio(
        buildings=ranked.with_row_index("rank", 1).cast({"rank": pl.Int64}),
        kinds=pl.DataFrame([kind for o in outcomes for kind in o.kinds], schema=owner | KIND_COLUMNS),
        failed=pl.DataFrame(failed, schema=_FAILED_COLUMNS),
        **options.echo(options.spread.samples, [], [*earlier, *remarks]),
    )


def _pass_on(outcomes: list[_Outcome]) -> None:
    """Each remark once, with the buildings that gave it."""
    owners: dict[Remark, list[str]] = defaultdict(list)
    for outcome in outcomes:
        for remark in outcome.remarks:
            owners[remark].append(outcome.row["file"] or f"building {outcome.row['position']}")
    for remark, names in owners.items():
        more = f" and {len(names) - 1:,} more" if len(names) > 1 else ""
        remark.make("" if remark.message.startswith(names[0]) else f"{names[0]}{more}: ")
