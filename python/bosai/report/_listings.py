"""The columns of an assessment's tables, in its readers' words."""

import functools
import math
from collections.abc import Callable

import polars as pl

from .._assess import Action, page, words
from .._base.language import joined, tr
from .._base.text import counted, figure, percent
from ..fire._shared import DAYS_PER_YEAR, Unit
from ._tables import ALWAYS, DETAIL, WIDE, Column, Table, column, under, worded

_LEAST_SHARE = 0.0001
# A schedule is read row by row, so more of it is printed.
_MOST_SCHEDULES = 300
_MOST_NAMED = 20


def share(value: float) -> str:
    return (
        f"< {percent(_LEAST_SHARE)}"
        if 0 < value < _LEAST_SHARE
        else percent(value, 2 if value < 0.995 else 3)
    )


def against(target: float, value: float) -> str:
    """A share, with as many digits as keep it on its own side of the target."""
    is_met = value <= target
    digits = next((count for count in range(2, 9) if (float(f"{value:.{count}g}") <= target) == is_met), 9)
    return share(value) if digits == 2 else percent(value, digits)


def some_of(names: list[str], count: int) -> str:
    listed = joined(names, tr(", "))
    if count <= len(names):
        return listed
    return tr("{names} and {count} more", names=listed, count=figure(count - len(names)))


def days(count: float) -> str:
    return counted(count, "day", "days")


def visits(count: float) -> str:
    return figure(round(count, 0 if count >= 10 else 1))


def forecast(count: float) -> str:
    return figure(round(count)) if count >= 10 else figure(count, 2)


def shares(header: str, values: pl.Series, shows: str = ALWAYS) -> Column:
    return column(header, values, share, shows, digits=2)


def _upper(header: str, groups: pl.DataFrame, target: float, shows: str = ALWAYS) -> Column:
    return column(header, groups["downtime_ratio_upper"], functools.partial(against, target), shows)


def _often(header: str, per_year: pl.Series, shows: str = ALWAYS) -> Column:
    return column(header, per_year, words.how_often, shows, digits=3, is_number=False)


def _within(schedules: pl.DataFrame, shows: str = ALWAYS) -> Column:
    as_today = pl.when(pl.col("inspections_per_year").is_not_null()).then(math.inf)
    within = schedules.select(pl.col("repair_within_days").fill_null(as_today)).to_series()
    return column(
        tr("Repair within"), within, lambda count: days(count) if count < math.inf else tr("as today"), shows
    )


def _kinds(table: pl.DataFrame) -> Column:
    return column(tr("Kind"), table["kind"], str, blank=tr("all the devices"))


def _met(schedules: pl.DataFrame, shows: str = ALWAYS) -> Column:
    return column(
        tr("Target"),
        schedules["meets_target"],
        lambda is_met: tr("✓ met") if is_met else tr("✗ missed"),
        shows,
    )


def _buildings(table: pl.DataFrame, shows: str = ALWAYS) -> list[Column]:
    """None where all rows are of one building."""
    return [column(tr("Building"), table["building"], str, shows)] * (table["building"].n_unique() > 1)


def _sums(units: list[Unit]) -> Callable[[float], str]:
    """Bare figures, unless all are in one money."""
    return units[0].sum if len(set(units)) == 1 else lambda value: figure(value, 3)


def schedule(per_year: float | None, within_days: float | None) -> str:
    if per_year is None:
        return tr("no failure rate to judge by")
    if within_days is None:
        return words.how_often(per_year)
    return tr(
        "{how_often}, with repairs within {days}", how_often=words.how_often(per_year), days=days(within_days)
    )


def buildings(scope: page.Scope, links: dict[int, str]) -> Table:
    rows, units = scope.buildings, list(scope.units.values())
    key = column(tr("Building"), rows["building"], str, blank=tr("not named"))
    columns = [
        column(tr("Rank"), rows["rank"]),
        key,
        column(tr("Loss a year"), rows["all_routes_loss"], _sums(units)),
        column(tr("Failed now"), rows["failed_now"], shows=WIDE),
        shares(tr("Down today"), rows["downtime_ratio_now"]),
        _often(tr("Inspect"), rows["inspections_per_year"]),
        _within(rows, WIDE),
        shares(tr("Down then"), rows["downtime_ratio"], WIDE),
        _met(rows, WIDE),
    ]
    return Table(columns, "buildings", key, links=links)


def schedules(groups: pl.DataFrame, target: float, name: str | None = None) -> Table:
    key = _kinds(groups)
    pairs = groups.select("inspections_per_year", "repair_within_days").iter_rows()
    summary = worded("", [schedule(*pair) for pair in pairs], DETAIL)
    columns = [
        *_buildings(groups),
        key,
        column(tr("Devices"), groups["devices"], shows=WIDE),
        _often(tr("Inspected today"), groups["inspections_per_year_now"].round_sig_figs(2), WIDE),
        shares(tr("Down today"), groups["downtime_ratio_now"]),
        _often(tr("Inspect"), groups["inspections_per_year"]),
        _within(groups),
        shares(tr("Down then"), groups["downtime_ratio"], WIDE),
        _upper(tr("At most"), groups, target, WIDE),
        _met(groups, WIDE),
        summary,
        *under(tr("The evidence"), *(one._replace(shows=DETAIL) for one in _evidence(groups))),
    ]
    return Table(columns, name, key, summary)


def _evidence(groups: pl.DataFrame) -> list[Column]:
    sources = {
        page.FROM_LOG: tr("its own log"),
        page.FROM_FLEET: tr("other buildings"),
        page.FROM_FILE: tr("the building file"),
    }
    ends = groups.select(pl.col("mtbf_lower_days", "mtbf_upper_days").round_sig_figs(3)).iter_rows()
    bounds = [
        None
        if lower is None
        else tr("{lower} to {upper}", lower=figure(lower), upper=figure(upper or math.inf))
        for lower, upper in ends
    ]
    return [
        column(tr("Rate from"), groups["source"], sources.__getitem__),
        column(tr("Failures"), groups["failures"]),
        column(tr("Mean days between failures"), groups["mtbf_days"], figure, digits=3),
        worded(tr("Its bounds"), bounds)._replace(is_number=True),
        shares(tr("Repairs that wait"), groups["deferred_share"]),
        column(tr("Their mean wait"), groups["repair_days"], days, digits=2),
    ]


def evidence(groups: pl.DataFrame) -> Table:
    groups = groups.filter(pl.col("mtbf_days").is_not_null())
    return Table([*_buildings(groups), _kinds(groups), *_evidence(groups)], most_rows=40)


def proposal(groups: pl.DataFrame, target: float, review: page.Review) -> Table:
    def interval(per_year: float) -> str:
        return days(int(DAYS_PER_YEAR / per_year + 1e-9))

    columns = [
        *_buildings(groups),
        _kinds(groups),
        column(tr("Devices"), groups["devices"]),
        column(tr("Present interval"), groups["inspections_per_year_now"], interval),
        column(tr("Proposed interval"), groups["inspections_per_year"], interval),
        _within(groups),
        _upper(tr("Down, at most"), groups, target),
        _met(groups),
        column(tr("Failures forecast"), review.groups["failures_expected"], forecast),
        column(tr("Failures that trigger a review"), review.groups["trigger"]),
        column(
            tr("Counted over"),
            review.groups.select(pl.when(pl.col("trigger") > 0).then("years")).to_series(),
            months,
        ),
    ]
    return Table(columns, "proposal", most_rows=_MOST_SCHEDULES)


def months(years: float) -> str:
    return counted(round(12 * years), "month", "months")


def backtest(tested: pl.DataFrame) -> Table:
    return Table(
        [
            _kinds(tested),
            column(tr("Inspections held back"), tested["intervals"]),
            column(tr("Failures forecast"), tested["failures_expected"], forecast),
            column(tr("Failures found"), tested["failures_found"]),
            column(tr("Log loss"), tested["log_loss"], figure, digits=3),
            column(tr("Log loss of one constant rate"), tested["log_loss_constant"], figure, digits=3),
        ]
    )


def actions(listed: list[Action], units: dict[str | None, Unit]) -> Table:
    def numbers(name: str) -> pl.Series:
        return pl.Series([getattr(action, name) for action in listed], dtype=pl.Float64)

    key = worded(tr("Action"), [words.what_to_do(action) for action in listed])
    owners = pl.DataFrame(
        {"building": [action.building for action in listed]}, schema={"building": pl.String}
    )
    is_relative = all(unit.is_relative for unit in units.values())
    effects = [words.what_it_does(action, units.get(action.building, Unit())) or None for action in listed]
    summary, money = worded("", effects, DETAIL), _sums(list(units.values()))
    named = [some_of(one.devices[:_MOST_NAMED], len(one.devices)) if chore(one) else "" for one in listed]
    beneath, is_one = worded("", [names or None for names in named], DETAIL), owners.n_unique() == 1
    left = numbers("loss_after")
    if is_relative:
        left = (left * numbers("share_of_loss") / numbers("saving")).fill_nan(None)
    columns = [
        column(tr("Rank"), pl.int_range(1, len(listed) + 1, eager=True)),
        *_buildings(owners),
        key,
        column(tr("Cost"), numbers("cost"), _sums([Unit(unit.currency) for unit in units.values()])),
        shares(
            tr("Share of the loss saved") if is_one else tr("Share of its building's loss saved"),
            numbers("share_of_loss"),
        ),
        *([] if is_relative else [column(tr("Saved a year"), numbers("saving"), money, WIDE)]),
        column(tr("Loss left"), left, percent if is_relative else money, WIDE if is_one else DETAIL),
        column(tr("Device-days down saved a year"), numbers("days_down_saved"), figure, digits=2),
        column(
            tr("For the target"),
            pl.Series([action.needed_for_target or None for action in listed], dtype=pl.Boolean),
            lambda _: tr("needed"),
            WIDE,
        ),
        summary,
        beneath,
    ]
    return Table(columns, "actions", key, summary, beneath)


def chore(action: Action) -> str | None:
    """An action in a word or two, if it is one for single devices."""
    chores: dict[str, str | None] = {
        page.REPAIR_FAILED: tr("Repair"),
        page.VISIT_LAPSED: tr("Inspect if still there"),
        page.REPLACE: tr("Replace"),
        page.KEEP_CLEAR: tr("Keep clear"),
        page.KEEP_CLOSED: tr("Keep closed"),
        page.MEASURE: action.measure,
    }
    return chores.get(action.action)


def devices(rows: pl.DataFrame, chores: list[str | None]) -> Table:
    states = tr("✗ Failed now"), tr("Fails again and again"), tr("Working"), tr("No history")
    state = pl.when("failed_now").then(0).when("repeat_offender").then(1).when("in_log").then(2).otherwise(3)
    risks = tr("○ low"), tr("◆ middling"), tr("▲ high")
    key, has_doors = column(tr("Device"), rows["device"], str), bool(rows["opening"].count())
    summary = column(
        tr("State"),
        rows.select(state).to_series(),
        states.__getitem__,
        ALWAYS if rows["in_log"].any() else DETAIL,
        is_number=False,
    )
    has_tiers = (rows["tier_per_year"] != rows["inspections_per_year"]).any()
    of_log = DETAIL if has_doors else WIDE
    columns = [
        key,
        *_buildings(rows),
        column(tr("Kind"), rows["kind"], str, WIDE if rows["kind"].n_unique() > 1 else DETAIL),
        column(tr("Level"), rows["level"], figure, WIDE if rows["building"].n_unique() == 1 else DETAIL),
        summary,
        column(tr("Failed since"), rows["failed_since"], str, DETAIL),
        *under(
            tr("Its history"),
            column(tr("Failures"), rows["failures"], shows=of_log),
            column(tr("Inspections"), rows["inspections"], shows=of_log),
            column(tr("Last inspected"), rows["last_inspected"], str, of_log),
        ),
        *under(
            tr("Its forecast"),
            shares(
                tr("Chance of failing in a year"), rows["failure_probability"], WIDE if has_doors else ALWAYS
            ),
            column(tr("Mean days between failures"), rows["mtbf_days"], figure, DETAIL, digits=2),
            _often(tr("Inspect"), rows["inspections_per_year"], DETAIL),
            *([_often(tr("Or, by tiers"), rows["tier_per_year"], DETAIL)] if has_tiers else []),
        ),
        *under(
            tr("What it protects"),
            column(tr("Risk"), rows["risk"], risks.__getitem__, is_number=False),
            shares(tr("Chance that it lets fire through"), rows["open_probability"], DETAIL),
            shares(tr("Loss saved if perfect"), rows["share_saved_if_perfect"], WIDE),
            shares(
                tr("Loss added if left open"),
                rows["share_added_if_wedged"],
                WIDE if rows["building"].n_unique() == 1 else DETAIL,
            ),
            shares(tr("Fires in a stair added if left open"), rows["stair_share_added_if_wedged"], DETAIL),
        ),
        worded(tr("To do"), chores),
    ]
    return Table(columns, "devices", key, summary)


def rooms(rows: pl.DataFrame, units: list[Unit]) -> Table:
    key = column(tr("Room"), rows["id"], str)
    is_money = not all(unit.is_relative for unit in units)
    columns = [
        key,
        *_buildings(rows),
        column(tr("Level"), rows["level"], figure),
        column(tr("Area, m²"), rows["area_m2"], figure, WIDE, digits=3),
        shares(tr("Share of the loss that its fires cause"), rows["share_caused"]),
        shares(tr("Share of the loss that falls on it"), rows["share_received"]),
        *[column(tr("Loss caused a year"), rows["loss_caused"], _sums(units), WIDE, digits=3)] * is_money,
        column(tr("Rooms that its fire may reach"), rows["rooms_reached"], shows=WIDE),
    ]
    order = rows.with_row_index().sort(pl.col("share_caused").round(9), descending=True, maintain_order=True)
    return Table(columns, "rooms", key, most_rows=20, order=order["index"].to_list())
