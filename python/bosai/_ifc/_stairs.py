"""Which compartments form each escape stair."""

import itertools
import math
import re
from collections import defaultdict
from collections.abc import Mapping

from .._base.errors import listing
from ._survey import Compartment, Room, Survey, Way, distinct, name_of, root_finder

# A room with a flight in it is a stairwell up to this size, and a hall beyond it.
_LARGEST_STAIRWELL_M2 = 60
_SAME_WELL_M = 6.0
_STOREY_WORD = re.compile(
    r"level|floor|storey|ground|basement|first|second|keller|etage|niveau|[ueodk]g|[bl]?\d+f|b?\d+階|",
    re.IGNORECASE,
)


def name_stairs(survey: Survey, home: Mapping[Room, Compartment]) -> dict[Compartment, str]:
    stairs = _escape_stairs(survey)
    sharers: dict[Compartment, list[int]] = defaultdict(list)
    for number, rooms in enumerate(stairs):
        for compartment in dict.fromkeys(home[room] for room in rooms):
            sharers[compartment].append(number)
    # A compartment has one stair. Another that goes on up from it is still taken by a fire there, through its
    # open flight; but two that end in it can only be told as one.
    tops = [max(home[room].level for room in rooms) for rooms in stairs]
    ending = {part: [n for n in numbers if tops[n] == part.level] for part, numbers in sharers.items()}
    root = root_finder(pair for numbers in ending.values() for pair in itertools.pairwise(numbers))
    names = distinct([_name(rooms) or rooms[0].name for rooms in stairs])
    named = {part: names[root((ending[part] or numbers)[0])] for part, numbers in sharers.items()}
    if named:
        survey.assumptions.append(
            f"These are taken as escape stairs: {listing(dict.fromkeys(named.values()))}."
        )
    if shared := [part.id for part, numbers in sharers.items() if len(numbers) > 1]:
        survey.assumptions.append(
            f"Several stairs share a compartment, which names one: {listing(shared, 5)}."
        )
    return named


def _is_stairwell(room: Room) -> bool:
    return room.use == "stair" or room.area_m2 <= _LARGEST_STAIRWELL_M2


def _escape_stairs(survey: Survey) -> list[list[Room]]:
    """Stairs in wells of their own; and one in an open hall only if it serves a level that those do not."""
    chains = [
        list(dict.fromkeys(room for flight in chain for room in flight.rooms)) for chain in _chains(survey)
    ]
    enclosed = [[room for room in rooms if _is_stairwell(room)] for rooms in chains]
    served = {room.level for rooms, wells in zip(chains, enclosed, strict=True) if wells for room in rooms}
    stairs = []
    for rooms, wells in zip(chains, enclosed, strict=True):
        if wells:
            # A hall between two wells is part of the way down.
            low, high = (end(room.level for room in wells) for end in (min, max))
            stairs.append([room for room in rooms if room in wells or low < room.level < high])
        elif not served.issuperset(room.level for room in rooms):
            stairs.append(rooms)
        else:
            survey.assumptions.append(f"The open stair in {rooms[0].name!r} is not taken as an escape stair.")
    return stairs


def _chains(survey: Survey) -> list[list[Way]]:
    """Flights that follow each other, through a stairwell, across its landing, or at one spot of a hall."""
    at_room: dict[Room, list[Way]] = defaultdict(list)
    for flight in survey.flights:
        for room in flight.rooms:
            at_room[room].append(flight)
    pairs = [
        (first, second)
        for room, flights in at_room.items()
        for first, second in itertools.combinations(flights, 2)
        if _is_stairwell(room)
        or math.dist(first.position_m or (math.inf, 0), second.position_m or (0, math.inf)) < _SAME_WELL_M
    ]
    pairs += [
        (at_room[way.rooms[0]][0], at_room[way.rooms[1]][0])
        for way in survey.ways
        if way.is_open and all(room in at_room and _is_stairwell(room) for room in way.rooms)
    ]
    root, chains = root_finder(pairs), defaultdict(list)
    for flight in survey.flights:
        chains[root(flight)].append(flight)
    return list(chains.values())


def _name(rooms: list[Room]) -> str:
    """The words that the names of a stair's rooms share, less those for storeys."""
    names = [
        re.split(r"[\s_.,/()-]+", room.space.LongName or name_of(room.space))
        for room in rooms
        if room.use == "stair"
    ]
    shared = [
        word for word in dict.fromkeys(names[0] if names else ()) if all(word in name for name in names)
    ]
    return " ".join(word for word in shared if not _STOREY_WORD.fullmatch(word))[:40].strip()
