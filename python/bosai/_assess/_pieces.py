"""A portfolio's buildings as pieces of work for an executor."""

import heapq
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

from .._base.errors import BosaiError, Remark, holding_remarks, worded
from .._base.executors import MOST_IN_FLIGHT, map_pieces
from .._base.language import tr
from ..files._shared import Loaded
from ..fire._shared import Unit
from ._actions import Action
from ._analysis import Analysis
from ._inputs import read_building
from ._matching import name_in
from ._options import AssessOptions
from ._sites import LogModel, Row

_MOST_IN_A_PIECE = 25
# A log of more buildings than this is cut up, so that each worker gets only its own.
_MOST_SENT_WHOLE = 30
_MTBF_SOURCES = {"this building": "its own rows", "all": "all rows", None: "its file"}

_Answer = TypeVar("_Answer")


class Job(NamedTuple):
    """Files travel as their bytes, since a worker may not see the same disk."""

    position: int
    source: Any
    budget: float | None = None


@dataclass(frozen=True)
class Outcome:
    row: Row
    remarks: Sequence[Remark] = ()
    kinds: Sequence[Row] = ()
    groups: Sequence[Row] = ()
    actions: Sequence[Action] = ()
    unit: Unit = field(default_factory=Unit)
    name_in_log: str | None = None


@dataclass(frozen=True)
class _Piece:
    jobs: list[Job]
    log: LogModel | None
    options: AssessOptions

    def names(self) -> list[str | None]:
        return self._quietly(lambda building: building.name)

    def offers(self) -> list[list[tuple[float, float]] | None]:
        """The cost and saving of what each building would buy with the whole budget, in its order."""

        def of(building: Any) -> list[tuple[float, float]] | None:
            if not building.measures:
                return None
            analysis = Analysis.of(building, self.log, self.options, self.options.budget)
            return analysis.purchases.select("cost", "saving").rows()

        return self._quietly(of)

    def _quietly(self, question: Callable[[Any], _Answer]) -> list[_Answer | None]:
        """Remarks and errors are left to `outcomes`."""
        answers: list[_Answer | None] = []
        for job in self.jobs:
            with holding_remarks():
                try:
                    answers.append(question(read_building(job.source, self.options.encoding)[0]))
                except BosaiError:
                    answers.append(None)
        return answers

    def outcomes(self) -> list[Outcome]:
        return [self._assess(job) for job in self.jobs]

    def _assess(self, job: Job) -> Outcome:
        row: Row = {
            "position": job.position,
            "file": job.source.path if isinstance(job.source, Loaded) else None,
        }
        with holding_remarks() as remarks:
            try:
                building, described = read_building(job.source, self.options.encoding)
                analysis = Analysis.of(building, self.log, self.options, job.budget)
                row |= analysis.headline()
                actions = analysis.actions
            except BosaiError as error:
                return Outcome({**row, "error": worded(error)}, remarks)
        kinds, devices = analysis.joined.calibrated.kind_rows, analysis.advice.devices
        sources = (
            _MTBF_SOURCES[kind["log_rows"]] for kind in kinds if kind["mtbf_days"] and kind["openings"]
        )
        row |= {
            "samples": analysis.options.samples,
            "sha256": described.sha256,
            "mtbfs_from": ", ".join(dict.fromkeys(sources)) or None,
            "failed_now": int(devices.failed_now.sum()) if devices and devices.ids else None,
        }
        owner = {"position": job.position, "building": building.title}
        groups, name = analysis.advice.schedules.groups, analysis.joined.name_in_log
        return Outcome(
            row,
            list(dict.fromkeys(remarks)),
            [owner | kind for kind in kinds],
            groups,
            actions,
            analysis.unit,
            name,
        )


def _shared_out(offers: list[list[tuple[float, float]] | None], budget: float) -> list[float | None]:
    """Each building's share. The next run of actions bought is the one that saves most for its cost."""

    def best_run(building: int, first: int) -> tuple[float, int, int, float] | None:
        cost, saving, runs = 0.0, 0.0, []
        for end, (price, gain) in enumerate((offers[building] or [])[first:], start=first + 1):
            cost, saving = cost + price, saving + gain
            if cost > budget * (1 + 1e-12):
                break
            runs.append((-saving / max(cost, 1e-300), building, end, cost))
        return min(runs, default=None)

    shares, bought = [None if offer is None else 0.0 for offer in offers], [0] * len(offers)
    queue = sorted(filter(None, (best_run(building, 0) for building in range(len(offers)))))
    while queue:
        _, building, end, cost = heapq.heappop(queue)
        if cost <= budget * (1 + 1e-12):
            budget, bought[building], shares[building] = budget - cost, end, (shares[building] or 0) + cost
        if run := best_run(building, bought[building]):
            heapq.heappush(queue, run)
    return shares


def outcomes_of(
    jobs: list[Job], log: LogModel | None, options: AssessOptions, executor: Executor | None
) -> tuple[list[Job], list[Outcome]]:
    """With the jobs as they were done, each with its share of the budget."""
    # As many pieces as the largest cluster can take at once.
    size = min(max(len(jobs) // MOST_IN_FLIGHT, 1), _MOST_IN_A_PIECE)
    starts = range(0, len(jobs), size)

    def run(
        work: Callable[[_Piece], list[_Answer]], logs: Sequence[LogModel | None], label: str
    ) -> list[_Answer]:
        pieces = [
            _Piece(jobs[start : start + size], own, options) for start, own in zip(starts, logs, strict=True)
        ]
        return [
            answer
            for answers in map_pieces(work, pieces, executor=executor, label=label)
            for answer in answers
        ]

    logs = [log] * len(starts)
    if executor and log and log.paper_rates is None and len(log.names) > _MOST_SENT_WHOLE:
        names = [name_in(log, name) for name in run(_Piece.names, [None] * len(starts), tr("Reading"))]
        logs = [
            log.only([name for name in dict.fromkeys(names[start : start + size]) if name])
            for start in starts
        ]
    if options.budget is not None:
        shares = _shared_out(run(_Piece.offers, logs, tr("Pricing")), options.budget)
        jobs = [job._replace(budget=share) for job, share in zip(jobs, shares, strict=True)]
    return jobs, run(_Piece.outcomes, logs, tr("Assessing"))
