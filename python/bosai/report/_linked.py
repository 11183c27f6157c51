"""The tables that the script holds, and what leads from a row of one to rows of another."""

import base64
import functools
import itertools
from typing import Any

import numpy as np
import polars as pl

from .._assess import Action, page
from .._base.language import joined, tr
from .._base.text import figure, percent
from . import _listings as listings
from ._said import said
from ._tables import Related, Table, column

# At four characters each.
_MOST_EVENTS = 800_000
_EVENT_CODES = 1 << 24
# The least chance for each shade on a plan.
REACH_STEPS = (page.LEAST_CHANCE, 0.01, 0.05, 0.25)


def _pairs(table: pl.DataFrame, row: str | pl.Expr, other: str | pl.Expr) -> pl.DataFrame:
    return table.select(row=row, other=other).drop_nulls().cast(pl.Int64)


class Linked:
    """The rooms of all the buildings drawn are in one table, each building's from its `first_room`."""

    def __init__(self, scope: page.Scope, sections: dict[int, str]) -> None:
        self.scope, self._sections = scope, sections
        counts = [assessment.compartments.height for assessment, _ in scope.drawn]
        self.first_room = list(itertools.accumulate(counts, initial=0))
        shift = pl.col("drawn").replace_strict(dict(enumerate(self.first_room)), default=None)
        self.devices = page.devices_of(scope).with_row_index("row")
        self.devices = self.devices.with_columns(pl.col("room_a", "room_b") + shift)

    @functools.cached_property
    def acted_on(self) -> pl.DataFrame:
        """Each ``action`` with the ``row`` of each device that it names."""
        schema = pl.Schema({"building": pl.String(), "kind": pl.String(), "name": pl.List(pl.String)})
        rows = [(action.building, action.kind, action.devices) for action in self.scope.actions]
        named = pl.DataFrame(rows, schema=schema, orient="row").with_row_index("action")
        named = named.with_columns(
            is_repair=pl.Series(
                [one.action == page.REPAIR_FAILED for one in self.scope.actions], dtype=pl.Boolean
            )
        ).explode("name", empty_as_null=True)
        known = pl.concat(
            self.devices.select("row", "building", "failed_now", own_kind="kind", name=name)
            for name in ("device", "logged_as")
        ).unique(maintain_order=True)
        found = named.drop_nulls("name").join(
            known, ["building", "name"], nulls_equal=True, maintain_order="left_right"
        )
        # Kinds may share an id.
        is_own = (pl.col("kind") == pl.col("own_kind")).fill_null(value=False)
        is_meant = is_own | ~is_own.any().over("action", "name")
        return found.filter(is_meant, pl.col("failed_now") | ~pl.col("is_repair")).select("action", "row")

    @functools.cached_property
    def _reaches(self) -> list[page.Reach]:
        return [page.reach_of(analysis) for _, analysis in self.scope.drawn]

    @functools.cached_property
    def rooms(self) -> pl.DataFrame:
        return pl.concat(
            page.rooms_of(analysis).with_columns(
                building=pl.lit(analysis.building.title), rooms_reached=reach.rooms_reached
            )
            for (_, analysis), reach in zip(self.scope.drawn, self._reaches, strict=True)
        )

    @functools.cached_property
    def tables(self) -> dict[str, Table]:
        scope, acted_on = self.scope, self.acted_on
        actions = listings.actions(scope.actions, scope.units)
        actions.related = [Related(tr("Its devices"), "devices", _pairs(acted_on, "action", "row"))]
        devices = listings.devices(self.devices, self._chores(scope.actions))
        devices.related = [Related(tr("What to do"), "actions", _pairs(acted_on, "row", "action"))]
        tables = [
            actions,
            devices,
            listings.schedules(scope.groups, scope.options.target, "schedules"),
            listings.proposal(scope.groups, scope.options.target, scope.review),
        ]
        if scope.drawn:
            tables.append(self._rooms(devices))
        if scope.buildings.height > 1:
            tables.append(self._buildings())
        return {table.name or "": table for table in tables}

    def _chores(self, actions: list[Action]) -> list[str | None]:
        of_actions = list(map(listings.chore, actions))
        chores: list[str | None] = [None] * self.devices.height
        for action, row in self.acted_on.iter_rows():
            if chore := of_actions[action]:
                chores[row] = joined([chores[row] or "", chore], tr("; "))
        return chores

    def _rooms(self, devices: Table) -> Table:
        rooms = listings.rooms(self.rooms, [analysis.unit for _, analysis in self.scope.drawn])
        sides = pl.concat(_pairs(self.devices, "row", side) for side in ("room_a", "room_b"))
        reached = self._reached
        caused = column(
            "",
            self.rooms["share_caused"].gather(sides["other"]),
            lambda share: tr("its fires cause {share} of the loss", share=listings.share(share)),
            digits=2,
        )
        devices.related.insert(0, Related(tr("What it protects"), "rooms", sides, caused))
        rooms.related = [
            Related(
                tr("Where its fire is likeliest to go, if it is not put out"),
                "rooms",
                _pairs(reached, "room", "other"),
                listings.shares("", reached["chance"]),
                self.rooms["rooms_reached"].fill_null(0).to_list(),
                np.searchsorted(REACH_STEPS, reached["chance"], "right").tolist(),
            ),
            Related(tr("Its doors"), "devices", _pairs(sides.sort("row"), "other", "row")),
        ]
        return rooms

    @functools.cached_property
    def _reached(self) -> pl.DataFrame:
        return pl.concat(
            reach.pairs.with_columns(pl.col("room", "other") + first)
            for reach, first in zip(self._reaches, self.first_room, strict=False)
        )

    def _buildings(self) -> Table:
        scope = self.scope
        ranked = scope.buildings.select("building").with_row_index("place")

        def owned(owners: pl.Series) -> pl.DataFrame:
            rows = owners.rename("building").to_frame().with_row_index("own")
            rows = rows.join(ranked, "building", nulls_equal=True, maintain_order="left_right")
            return _pairs(rows, "place", "own")

        table = listings.buildings(scope, self._sections)
        of_actions = pl.Series([action.building for action in scope.actions], dtype=pl.String)
        table.related = [
            Related(tr("Its schedules"), "schedules", owned(scope.groups["building"])),
            Related(tr("What to do"), "actions", owned(of_actions)),
            Related(tr("Its devices"), "devices", owned(self.devices["building"])),
        ]
        return table

    @functools.cached_property
    def histories(self) -> dict[str, Any] | None:
        """Each event is three bytes, which say its day and its finding."""
        if (found := page.histories_of(self.scope.evidence, self.devices["number"], _MOST_EVENTS)) is None:
            return None
        days, day_of = np.unique(found.day, return_inverse=True)
        used, finding_of = np.unique(found.finding, return_inverse=True)
        findings = [found.findings[place] for place in used.tolist()]
        if len(days) * len(findings) > _EVENT_CODES:
            finding_of = np.array([state for state, _ in findings])[finding_of]
            findings = [(state, ()) for state in range(len(_states()))]
        codes = (day_of * len(findings) + finding_of).astype(">u4").view(np.uint8).reshape(-1, 4)[:, 1:]
        states = _states()
        return {
            "counts": np.diff(found.starts).tolist(),
            "events": base64.b64encode(codes.tobytes()).decode(),
            "days": days.tolist(),
            "dates": days.astype("datetime64[D]").astype(str).tolist(),
            "findings": [
                {
                    "mark": states[state][0],
                    "is_notable": state != page.PASSED,
                    "text": _finding(states[state][1], modes),
                }
                for state, modes in findings
            ],
            "cut": found.most_inspections
            and said(
                tr(
                    "To keep this page small, it holds only each device's latest {count} inspections.",
                    count=figure(found.most_inspections),
                )
            ),
        }

    def data(self) -> dict[str, Any]:
        tables = {name: table.data() for name, table in self.tables.items()}
        return {"tables": tables, "histories": self.histories}


def _finding(state: str, modes: tuple[str, ...]) -> str:
    """Not "Obstructed: obstructed"."""
    news = (mode for mode in modes if mode.casefold() != state.casefold())
    return said(joined([state, joined(news, tr(", "))], tr(": ")))


def _states() -> dict[int, tuple[str, str]]:
    return {
        page.PASSED: ("passed", tr("Passed")),
        page.NOTED: ("passed", tr("Passed, with a remark")),
        page.OBSTRUCTED: ("obstructed", tr("Obstructed")),
        page.REPAIRED_AT_ONCE: ("failed", tr("Failed, and repaired on the spot")),
        page.FAILED: ("failed", tr("Failed")),
        page.REPAIRED: ("repaired", tr("Repaired")),
    }


def reach_legend() -> list[str]:
    return [tr("{chance} or more", chance=percent(step)) for step in REACH_STEPS]
