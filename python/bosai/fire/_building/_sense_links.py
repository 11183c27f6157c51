"""Doors and flights of stairs that seem to be forgotten. Each makes the loss too low."""

import itertools
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from ..._base.errors import listing, quoted
from ..._base.language import Text, tr
from ._arrays import UNKNOWN, BuildingArrays
from ._building import BuildingModel

STAIR = re.compile(r"\bstair|treppe|stiege|escali?er|階段|楼梯|계단", re.IGNORECASE)
# Spaces that often have no door, and those that a BIM program made up without a name.
_DOORLESS = re.compile(
    r"\b(attic|loft|roof|void|shaft|duct|riser|plenum|crawl ?space|light ?well|tank|space_\d+)\b|"
    r"dachboden|dachraum|spitzboden|schacht|luftraum|lichthof|comble|gaine|小屋裏|天井裏|吹き?抜|シャフト|ピット",
    re.IGNORECASE,
)
_LARGEST_DUCT_M2 = 3
# Not N, X or Y, which name real stairs.
_ANSWER = re.compile(r"yes|no|true|false|none|n/a|ja|nein|はい|いいえ|なし|無し?|[-–—○〇×✓]", re.IGNORECASE)
# What tells one storey's part of a stair from the next.
_STOREY = re.compile(r"\b(b|l|g|[ueodk]g|gf|ground|basement)(?=\d|\b)|\d+(f\b|階)?|[\W_]", re.IGNORECASE)


def doubts_of_links(building: BuildingModel) -> Iterator[Text]:
    arrays = building.arrays
    if len(arrays.index_of) < 2:
        return
    if answers := [name for name in arrays.stair_names if _ANSWER.fullmatch(name)]:
        yield tr(
            "stair is given as {names}, but it is a name: all compartments with the same one count as one "
            "escape route. Name each stair, such as 'east', and leave it blank elsewhere.",
            names=listing(answers),
        )
        return
    first, second = arrays.openings.between.T.astype(np.intp, order="C")
    if sentence := _missing_flight(arrays, first, second) or _cut_off(arrays, first, second):
        yield sentence
    if len(arrays.stair_names) > 1 and (sentence := _split_stair(arrays)):
        yield sentence


def _split_stair(arrays: BuildingArrays) -> Text | None:
    """A name that is misspelt, or given by storey, makes one more way out than there is."""
    rooms, between = arrays.compartments, arrays.openings.between
    stairs, levels = rooms.stair[between], rooms.level[between]
    is_flight = (stairs != UNKNOWN).all(axis=1) & (levels[:, 0] != levels[:, 1])
    sizes = np.bincount(rooms.stair[rooms.stair != UNKNOWN])
    for pair in stairs[is_flight & (stairs[:, 0] != stairs[:, 1])]:
        lone, other = sorted(pair, key=sizes.__getitem__)
        if sizes[lone] == 1:
            return tr(
                "the stair {lone!r} is one compartment, and joins the stair {other!r} on another level. "
                "They count as two ways out; if they are one, give them one name.",
                lone=arrays.stair_names[lone],
                other=arrays.stair_names[other],
            )
    return None


def _parts(count: int, first: NDArray[np.intp], second: NDArray[np.intp]) -> NDArray[np.intp]:
    """For each compartment, the lowest one that it is joined to, by Shiloach and Vishkin's hooking."""
    part = np.arange(count)
    while np.count_nonzero(first != second):
        np.minimum.at(part, np.maximum(first, second), np.minimum(first, second))
        for _ in range((count.bit_length() + 1) // 2):
            part = part[part[part[part]]]
        first, second = part[first], part[second]
    return part


def _cut_off(arrays: BuildingArrays, first: NDArray[np.intp], second: NDArray[np.intp]) -> Text | None:
    part, rooms = _parts(len(arrays.index_of), first, second), arrays.compartments
    if not np.count_nonzero(part):
        return None
    area = np.bincount(part, rooms.area_m2)
    names, main = list(arrays.index_of), area.argmax()
    apart = ((part != main) & (area[part] > _LARGEST_DUCT_M2)).nonzero()[0].tolist()
    if not (apart := [room for room in apart if not _DOORLESS.search(names[room])]):
        return None
    listed = listing((names[room] for room in apart), 3)
    if np.isin(rooms.level[apart], rooms.level[part == main]).all():
        return tr(
            "no opening joins {names} to the rest, so no fire spreads there or from there. Is a door "
            "missing? If there is none, add the wall as an opening with closed_share = 1.",
            names=listed,
        )
    return tr(
        "no opening joins {names} to the other levels, so no fire spreads between them. Is a flight of "
        "stairs missing? It is an opening of kind 'open'; if there is none, add the floor, with "
        "closed_share = 1.",
        names=listed,
    )


def _missing_flight(arrays: BuildingArrays, first: NDArray[np.intp], second: NDArray[np.intp]) -> Text | None:
    """With two stairs, a building that lacks a flight still hangs together."""
    level = arrays.compartments.level
    rise = level[second] - level[first]
    rows = rise.nonzero()[0]
    is_up, first, second = rise[rows] > 0, first[rows], second[rows]
    going_up, going_down = (
        set(np.where(is_up, *sides).tolist()) for sides in ((first, second), (second, first))
    )
    # On one side of a gap, at least, a stair stops short of the building's top or bottom.
    bottom, top = level[level.argmin()], level[level.argmax()]
    ends = [room for room in going_up ^ going_down if bottom < level[room] < top]
    if rows.size and abs(rise[rows[0]]) == top - bottom:
        # With two levels, a stair that lacks its flight has no end to show.
        ends = list(range(len(level)))
    if not (ends or arrays.stair_names):
        return None
    names = list(arrays.index_of)
    for levels in _stairs(arrays, ends, names):
        for lower, upper in itertools.pairwise(levels[height] for height in sorted(levels)):
            below = [room for room in lower if room not in going_up]
            above = [room for room in upper if room not in going_down]
            # Rooms that only share a name may be several stairs. Those with the same `stair` are one.
            if below and above and (not arrays.stair_names or (below, above) == (lower, upper)):
                return tr(
                    "no opening joins {lower} to {upper} above it. Is a flight of stairs missing? "
                    "It is an opening of kind 'open'.",
                    lower=quoted(names[below[0]]),
                    upper=quoted(names[above[0]]),
                )
    return None


def _stairs(arrays: BuildingArrays, ends: list[int], names: list[str]) -> Iterable[dict[float, list[int]]]:
    """Each stair's compartments by level. Names are searched only if one of `ends` is called a stair."""
    rooms = arrays.compartments
    keys: dict[int, object] = {}
    if arrays.stair_names:
        members = (rooms.stair != UNKNOWN).nonzero()[0]
        keys = dict(zip(members.tolist(), rooms.stair[members].tolist(), strict=True))
    elif any(STAIR.search(names[room]) for room in ends):
        keys = {
            room: _STOREY.sub("", name).casefold() for room, name in enumerate(names) if STAIR.search(name)
        }
    stairs: dict[object, dict[float, list[int]]] = defaultdict(lambda: defaultdict(list))
    for room, key in keys.items():
        stairs[key][rooms.level[room]].append(room)
    return stairs.values()
