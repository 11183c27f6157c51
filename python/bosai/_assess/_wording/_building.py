"""What a building adds: its losses, its levers, and how it fits the log."""

from ..._base.language import tr
from ..._base.text import counted, figure, percent
from ...fire._shared import once_in, real_figures, within
from .._actions import VISIT_MORE
from .._analysis import Analysis
from .._words import how_often, named

_RISE_TOLD = 1.02


def losses(analysis: Analysis) -> list[str]:
    loss, unit = analysis.loss, analysis.unit
    today = tr(
        "As things are, the expected loss from fire spreading {within} is {loss}.",
        within=within(analysis.options.tmax_min),
        loss=unit.yearly(loss.spread_loss, loss.standard_error),
    )
    lines: list[str] = [today, *([tr("That is on a relative scale.")] if unit.is_relative else [])]
    if analysis.loss_bounds:
        lower, upper = map(unit.sum, analysis.loss_bounds)
        if lower != upper:
            sure = percent(analysis.advice.options.confidence)
            lines.append(
                tr(
                    "For the doubt in the log, it is between {lower} and {upper} ({sure} bounds).",
                    lower=lower,
                    upper=upper,
                    sure=sure,
                )
            )
    if (relaxed := analysis.recommended_loss or 0) > _RISE_TOLD * loss.spread_loss:
        lines.append(
            tr(
                "The fewer visits that are recommended would raise it by {share}, which the actions' figures "
                "leave out.",
                share=percent(relaxed / loss.spread_loss - 1, 2),
            )
        )
    is_real = analysis.building.arrays.has_real_rates
    if is_real:
        lines.append(real_figures(loss.burnt_m2_per_year, loss.spreading_fires_per_year))
    if analysis.stair_fires and analysis.stair_fires[0]:
        now, after = analysis.stair_fires
        if is_real:
            lines.append(
                tr(
                    "Fire has an open path to a stair {now}; after the actions, {after}.",
                    now=once_in(now),
                    after=once_in(after),
                )
            )
        else:
            lines.append(
                tr(
                    "The actions cut the fires with an open path to a stair by {share}.",
                    share=percent(1 - after / now, 2),
                )
            )
    return lines


def levers(analysis: Analysis) -> list[str]:
    loss = analysis.loss.spread_loss
    lines: list[str] = []
    if not loss:
        return []
    if (while_failed := analysis.loss_while_failed) and while_failed > 1.005 * loss:
        lines.append(
            tr(
                "Until what has failed is repaired, the loss runs {share} higher.",
                share=percent(while_failed / loss - 1, 2),
            )
        )
    actions = analysis.ranking.actions
    by_visits = max(1 - analysis.loss_at_most_often / loss, 0)
    by_others = sum(action.share_of_loss or 0 for action in actions if action.action != VISIT_MORE)
    if by_others > by_visits:
        lines.append(
            tr(
                "Inspection is the smaller lever: even weekly visits to the doors would cut the loss by only "
                "{visits}, and the other actions cut it by {others}.",
                visits=percent(by_visits, 2),
                others=percent(by_others, 2),
            )
        )
    elif by_visits < 0.1:
        lines.append(
            tr(
                "Inspection is a small lever here: even weekly visits to the doors would cut the loss by "
                "only {visits}.",
                visits=percent(by_visits, 2),
            )
        )
    return lines


def scope(analysis: Analysis) -> list[str]:
    """What the frequency does and does not cover, and how log and building fit together."""
    advice = analysis.advice
    lines: list[str] = []
    if closed := analysis.closed_doors():
        doors = counted(closed, "normally closed door", "normally closed doors")
        if minimum := advice.options.min_per_year:
            lines.append(
                tr(
                    "The minimum also binds {doors} with no failure rate: inspect each {how_often}.",
                    doors=doors,
                    how_often=how_often(minimum),
                )
            )
        else:
            lines.append(
                tr(
                    "The target cannot judge {doors} with no failure rate; give their kind an mtbf_days, or "
                    "a minimum.",
                    doors=doors,
                )
            )
    if analysis.by_loss and (others := len(analysis.by_loss.inspected.others)):
        lines.append(
            tr(
                "The frequency does not apply to {openings} with an interval or age of their own.",
                openings=counted(others, "opening", "openings"),
            )
        )
    openings, devices = analysis.joined.unmatched
    if openings and len(devices) and not analysis.joined.has_histories:
        lines.append(tr("No id in the log is that of an opening, so each door takes its kind's forecast."))
    else:
        if openings:
            lines.append(
                tr(
                    "Not in the log, so taken as typical of their kind: {names}.",
                    names=named(openings, len(openings)),
                )
            )
        if devices:
            lines.append(
                tr("In the log but not in the building file: {names}.", names=named(devices, len(devices)))
            )
    lines += [
        tr(
            "The file has {kind} inspected every {given} days, but the log shows {seen}, which is used.",
            kind=kind,
            given=figure(given, 3),
            seen=figure(seen, 3),
        )
        for kind, (given, seen) in analysis.joined.overruled_intervals.items()
    ]
    return lines
