"""The kind of each opening, and the figures of the kinds."""

from dataclasses import dataclass

from .._base.errors import listing
from ._survey import Survey, Way, name_of

# The standard values of I. Watanabe's survey, inspected twice a year.
_FIGURES: dict[str, dict[str, float]] = {
    "door": {"mtbf_days": 3000, "interval_days": 182.5},
    "shutter": {"mtbf_days": 8000, "interval_days": 182.5},
    "closed": {"closed_share": 0.8},
    # With its closer's downtime it is closed 80% of the time, as the thesis has it for such doors.
    "self-closing": {"closed_share": 0.842952954926, "mtbf_days": 3000, "interval_days": 182.5},
    "wall": {"closed_share": 1},
    "floor": {"closed_share": 1},
}


@dataclass(frozen=True)
class Kinds:
    of_way: dict[Way, str]
    figures: dict[str, dict[str, float]]


def choose_kinds(
    survey: Survey, ways: list[Way], default_rating_min: float | None, *, closers: bool
) -> Kinds:
    doors = [way for way in ways if way.what == "door"]
    held_open = _held_open(survey, doors, closers=closers)
    of_way: dict[Way, str] = {way: "open" if way.is_open else way.what for way in ways}
    of_way |= {way: "self-closing" if way.self_closing else "closed" for way in doors if way not in held_open}
    if closing := sum(kind == "self-closing" for kind in of_way.values()):
        survey.assumptions.append(
            f"Normally closed doors that have a closer ({closing}) are of kind 'self-closing': closed 80% of "
            "the time if inspected twice a year."
        )
    rating = {} if default_rating_min is None else {"rating_min": default_rating_min}
    used = {"door", *of_way.values()}
    return Kinds(of_way, {name: {**figures, **rating} for name, figures in _FIGURES.items() if name in used})


def _held_open(survey: Survey, doors: list[Way], *, closers: bool) -> set[Way]:
    """Few models say which doors are held open, so this follows the building in I. Watanabe (1984)."""
    if any(way.is_fire_door for way in survey.ways):
        which, usual = (
            "Doors with a fire rating or in a rated wall",
            {way for way in doors if way.is_fire_door},
        )
    else:
        stairs = {room for way in survey.ways if way.what == "stair" for room in way.rooms}
        which, usual = "Doors onto stairs", {way for way in doors if not stairs.isdisjoint(way.rooms)}
    stated = {way: bool(way.held_open) for way in doors if (way.held_open, way.self_closing) != (None, None)}
    if closers:
        held_open = {way for way in doors if stated.get(way, way in usual)}
        survey.assumptions.append(
            f"The model says how {len(stated)} of {len(doors)} doors close. Of the others, "
            f"{which.lower()} are taken as held open. In all, {len(held_open)} are of kind 'door'."
        )
        return held_open
    if doors:
        survey.assumptions.append(
            f"{which} ({len(usual)}) are taken as held open, of kind 'door'; "
            f"the others ({len(doors) - len(usual)}) as normally closed."
        )
    if other := [name_of(way.element) for way, is_held in stated.items() if is_held != (way in usual)]:
        survey.assumptions.append(
            f"The model's closers and hold-opens suggest otherwise for {listing(other, 3)}; "
            "to follow them, import with --closers."
        )
    return usual
