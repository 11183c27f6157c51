"""What has been found in a model so far: its rooms, the ways between them, and what to tell the user."""

import functools
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import shapely
from ifcopenshell.util.element import get_parent

from .._base.progress import report_progress
from ._properties import Properties
from ._ratings import UNRATED, Rating
from ._shapes import Entity, Plan, Shapes
from ._words import Use

Point = tuple[float, float]

# Plans are cut this far above the floor, as an architect's are.
CUT_HEIGHT_M = 1.2
_MOST_PARENTS = 50


@dataclass(frozen=True)
class Level:
    name: str
    floor_m: float


@dataclass(eq=False)
class Room:
    """A space, or its part on one level. `level` indexes `Survey.levels`."""

    space: Entity
    name: str
    level: int
    area_m2: float
    area_source: str
    position_m: Point | None
    outline: Plan | None
    heights_m: tuple[float, float] | None
    use: Use | None


@dataclass(eq=False)
class Way:
    """A door, a passage, an upward link, a wall or a floor between two rooms."""

    rooms: tuple[Room, Room]
    what: Literal["door", "shutter", "passage", "stair", "lift", "shaft", "void", "wall", "floor"]
    found_by: str
    position_m: Point | None
    element: Entity | None = None
    rating: Rating = UNRATED
    in_rated_wall: bool = False
    # None where the model does not say.
    self_closing: bool | None = None
    held_open: bool | None = None

    @property
    def is_door(self) -> bool:
        return self.what in ("door", "shutter")

    @property
    def is_barrier(self) -> bool:
        return self.what in ("wall", "floor")

    @property
    def is_open(self) -> bool:
        return not (self.is_door or self.is_barrier)

    @property
    def is_fire_door(self) -> bool:
        return self.is_door and (self.rating.is_rated or self.in_rated_wall)

    @property
    def is_upward(self) -> bool:
        return self.rooms[0].level != self.rooms[1].level


@dataclass(eq=False)
class Compartment:
    """Rooms on one level. `level` is its number in the building file."""

    id: str
    rooms: list[Room]
    level: int
    floor_m: float
    area_m2: float
    position_m: Point | None


@dataclass(frozen=True)
class LeftOut:
    what: str
    element: Entity
    reason: str
    # Whether fire may have a way here that the building lacks.
    doubtful: bool


@dataclass
class Survey:
    model: Any
    shapes: Shapes
    properties: Properties
    levels: list[Level] = field(default_factory=list)
    level_of_storey: dict[int, int] = field(default_factory=dict)
    rooms: list[Room] = field(default_factory=list)
    rooms_of_space: dict[int, list[Room]] = field(default_factory=dict)
    ways: list[Way] = field(default_factory=list)
    # Every flight of stairs, also where its rooms were known to be open to each other already.
    flights: list[Way] = field(default_factory=list)
    left_out: list[LeftOut] = field(default_factory=list)
    # Pairs of rooms with a barrier of which only a part has a rating.
    partly_rated: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    _between: dict[frozenset[Room], list[Way]] = field(default_factory=dict)

    def add_room(self, room: Room) -> None:
        self.rooms.append(room)
        self.rooms_of_space.setdefault(room.space.id(), []).append(room)

    def add_way(self, way: Way) -> None:
        """One open way between two rooms is enough: the first evidence of it is the one kept."""
        if way.what == "stair" and way.is_upward and (way.element is None or _is_stair(way.element)):
            self.flights.append(way)
        if way.rooms[0] is not way.rooms[1] and not (way.is_open and self.is_open(*way.rooms)):
            self._between.setdefault(frozenset(way.rooms), []).append(way)
            self.ways.append(way)

    def ways_between(self, first: Room, second: Room) -> list[Way]:
        return self._between.get(frozenset((first, second)), [])

    def is_open(self, first: Room, second: Room) -> bool:
        return any(way.is_open for way in self.ways_between(first, second))

    def leave_out(self, what: str, element: Entity, reason: str, *, doubtful: bool = False) -> None:
        self.left_out.append(LeftOut(what, element, reason, doubtful))

    def level_at(self, height_m: float) -> int:
        """The highest level whose floor is at or below a height, or else the lowest."""
        return max((i for i, level in enumerate(self.levels) if level.floor_m <= height_m), default=0)

    def level_holding(self, element: Entity) -> int | None:
        storey = storey_of(element)
        return None if storey is None else self.level_of_storey.get(storey.id())

    def spaces_bounded_by(self, elements: Iterable[Entity]) -> list[list[Room]]:
        """The rooms of each space that has one of these elements as a boundary."""
        spaces = dict.fromkeys(
            boundary.RelatingSpace.id()
            for element in elements
            for boundary in getattr(element, "ProvidesBoundaries", ())
            if boundary.RelatingSpace is not None
        )
        return [self.rooms_of_space[space] for space in spaces if space in self.rooms_of_space]

    def rooms_near(self, plan: Plan, distance_m: float = 0.0, *, level: int | None = None) -> list[Room]:
        """The rooms with an outline within a distance of a plan, in the model's order."""
        drawn, tree = self._outlines
        nearby = (drawn[i] for i in sorted(tree.query(plan, predicate="dwithin", distance=distance_m)))
        return [room for room in nearby if level is None or room.level == level]

    @functools.cached_property
    def _outlines(self) -> tuple[list[Room], Any]:
        drawn = [room for room in self.rooms if room.outline is not None]
        return drawn, shapely.STRtree([room.outline for room in drawn])

    def each(self, label: str, elements: Sequence[Entity]) -> Iterator[Entity]:
        for done, element in enumerate(elements):
            report_progress(label, done, len(elements))
            yield element


def _is_stair(element: Entity) -> bool:
    """Ramps and escalators carry fire up as stairs do, but are no escape routes."""
    return bool(element.is_a("IfcStair") or element.is_a("IfcStairFlight"))


def parents(element: Entity) -> Iterator[Entity]:
    for _ in range(_MOST_PARENTS):
        if (element := get_parent(element)) is None:
            return
        yield element


def storey_of(element: Entity) -> Entity | None:
    return next((parent for parent in parents(element) if parent.is_a("IfcBuildingStorey")), None)


def parts_of(element: Entity) -> list[Entity]:
    return [part for relation in element.IsDecomposedBy for part in relation.RelatedObjects or ()]


def name_of(element: Entity) -> str:
    """An element's number and name, as a person would look it up."""
    short, long = (" ".join(str(getattr(element, key, None) or "").split()) for key in ("Name", "LongName"))
    if short in long.split() or not short:
        return long or f"{element.is_a().removeprefix('Ifc').lower()} {element.id()}"
    return short if long in short else f"{short} {long}"


def distinct(names: Sequence[str], qualifiers: Sequence[str] | None = None) -> list[str]:
    """The names, with repeated ones told apart by their qualifier if that differs, and then by a number."""
    if qualifiers is not None:
        seen = defaultdict(set)
        for name, qualifier in zip(names, qualifiers, strict=True):
            seen[name].add(qualifier)
        names = [f"{n} ({q})" if len(seen[n]) > 1 else n for n, q in zip(names, qualifiers, strict=True)]
    counts, taken = Counter(names), set(names)
    numbers: Counter[str] = Counter()
    result = []
    for name in names:
        chosen = name
        while counts[name] > 1 and chosen in taken:
            numbers[name] += 1
            chosen = f"{name} #{numbers[name]}"
        taken.add(chosen)
        result.append(chosen)
    return result


def root_finder(pairs: Iterable[tuple[Any, Any]]) -> Any:
    """A function that gives the same member for all members that these pairs join."""
    parent: dict[Any, Any] = {}

    def root(member: Any) -> Any:
        while (above := parent.get(member, member)) != member:
            parent[member] = parent.get(above, above)
            member = above
        return member

    for first, second in pairs:
        parent[root(second)] = root(first)
    return root
