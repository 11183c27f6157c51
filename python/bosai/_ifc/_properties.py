"""The properties and attributes of a model's elements, whichever set holds them.

As IFC specifies, what an element says overrides its type, and the type supplies what the element lacks.
"""

import itertools
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

from ifcopenshell.util.element import get_type
from ifcopenshell.util.unit import calculate_unit_scale, get_project_unit, get_unit_scale

from . import _words
from ._ratings import UNRATED, Rating, rating_of
from ._shapes import Entity

_M2_PER_FT2 = 0.3048**2
_DEEPEST_PROPERTY = 8
_AREA_TEXT = re.compile(r"(\d+(?:\.\d+|,\d{1,2})?) ?(m2|sqm|qm|sf|ft2|sq\.? ?ft)?")


class Properties:
    def __init__(self, model: Any) -> None:
        self._m2_per_unit: float = calculate_unit_scale(model, "AREAUNIT")
        self._has_area_unit = bool(model.by_type("IfcProject")) and bool(get_project_unit(model, "AREAUNIT"))
        self._metres_per_unit: float = calculate_unit_scale(model)
        self._sets: dict[int, list[tuple[str, Entity]]] = {}
        self._ratings: dict[int, Rating] = {}
        self.unknown_ratings: Counter[str] = Counter()

    def area_m2(self, space: Entity) -> float | None:
        """The floor area that the model states."""
        for entry, value in itertools.chain(*self._find(space, _words.AREA_KEYS)):
            area = _area_in_text(value) if isinstance(value, str) else self._scaled(value, entry.Unit)
            if area is not None and 0 < area < math.inf:
                return area
        return None

    def _scaled(self, area: object, unit: Entity | None) -> float | None:
        if isinstance(area, bool) or not isinstance(area, int | float):
            return None
        if unit is not None:
            return float(area * get_unit_scale(unit))
        # With no area unit, a model in millimetres may mean mm² or m², and no room has 100,000 m².
        in_length_unit = not self._has_area_unit and (area > 1e5 or self._metres_per_unit > 0.1)
        return area * (self._metres_per_unit**2 if in_length_unit else self._m2_per_unit)

    def rating(self, element: Entity) -> Rating:
        if element.id() not in self._ratings:
            self._ratings[element.id()] = self._rating(element)
        return self._ratings[element.id()]

    def _rating(self, element: Entity) -> Rating:
        own, typed = ([value for _, value in found] for found in self._find(element, _words.RATING_KEYS))
        own_flags, typed_flags = (
            ["yes" if _words.yes_or_no(value) else value for _, value in found]
            for found in self._find(element, _words.RATED_KEYS)
        )
        stated, flagged = _understood(own), _understood(own_flags)
        if not stated:
            stated, flagged = _understood(typed), flagged or _understood(typed_flags)
        if rated := [rating for rating in (*stated, *flagged) if rating.is_rated]:
            least = min((rating.minutes for rating in rated if rating.minutes), default=None)
            return Rating(is_rated=True, minutes=least, self_closing=any(r.self_closing for r in rated))
        texts = dict.fromkeys(map(str, (*own, *typed, *own_flags, *typed_flags)))
        self.unknown_ratings.update(text for text in texts if rating_of(text) is None)
        return UNRATED

    def flag(self, element: Entity, keys: Iterable[str]) -> bool | None:
        """A property that holds yes or no. ``None`` if the model does not say."""
        for found in self._find(element, keys):
            if answers := [said for _, value in found if (said := _words.yes_or_no(value)) is not None]:
                return any(answers)
        return None

    def text(self, element: Entity, keys: Iterable[str]) -> str | None:
        """The first value under these names that is more than a placeholder."""
        denied = set()
        for entry, value in itertools.chain(*self._find(element, keys)):
            name, word = _words.key(entry.Name), _words.key(value)
            if word in ("na", "none"):
                denied.add(name)
            elif word not in ("", "0", "tbd", name) and not isinstance(value, bool) and name not in denied:
                return str(value).strip()
        return None

    def _find(self, element: Entity, keys: Iterable[str]) -> Iterator[list[tuple[Entity, object]]]:
        """The element's own entries with their values, and then its type's, each in the order of `keys`."""
        ranks = {key: rank for rank, key in reversed(list(enumerate(keys)))}
        for definitions in (_own_definitions(element), getattr(get_type(element), "HasPropertySets", None)):
            entries = [e for held in definitions or () for e in self._entries(held) if e[0] in ranks]
            entries.sort(key=lambda match: ranks[match[0]])
            yield [(entry, value) for _, entry in entries for value in _values(entry) if str(value).strip()]

    def _entries(self, definition: Entity) -> list[tuple[str, Entity]]:
        if definition.id() not in self._sets:
            held = _held_by(definition)
            entries: dict[int, Entity] = {}
            for _ in range(_DEEPEST_PROPERTY):
                entries |= {entry.id(): entry for entry in held}
                nests = (e for e in held if e.is_a() in ("IfcComplexProperty", "IfcPhysicalComplexQuantity"))
                held = list({e.id(): e for nest in nests for e in _held_by(nest)}.values())
            self._sets[definition.id()] = [(_words.key(entry.Name), entry) for entry in entries.values()]
        return self._sets[definition.id()]


def attribute(element: Entity, name: str = "PredefinedType") -> str | None:
    """An enumerated attribute, or for one that the user defined, that text in capitals."""
    labels = ("UserDefinedOperationType",) if name == "OperationType" else ("ObjectType", "ElementType")
    sources = (element, get_type(element))
    for source in sources:
        value = getattr(source, name, None)
        if value == "USERDEFINED":
            texts = (getattr(holder, label, None) for holder in sources for label in labels)
            value = next((text.strip().upper() for text in texts if text), None)
        if value not in (None, "NOTDEFINED"):
            return str(value)
    return None


def type_label(element: Entity) -> str:
    """What an element is called as a sort of thing: by itself, or else by its type."""
    labels = (getattr(get_type(element), key, None) for key in ("ElementType", "LongName", "Name"))
    return str(element.ObjectType or " ".join(filter(None, labels)))


def _understood(values: list[object]) -> list[Rating]:
    return [rating for value in values if (rating := rating_of(value)) is not None]


def _held_by(definition: Entity) -> list[Entity]:
    lists = (getattr(definition, name, None) for name in ("HasProperties", "Quantities", "HasQuantities"))
    return list(next(filter(None, lists), ()))


def _own_definitions(element: Entity) -> Iterator[Entity]:
    for relation in element.IsDefinedBy:
        if relation.is_a("IfcRelDefinesByProperties") and (held := relation.RelatingPropertyDefinition):
            yield from held.wrappedValue if held.is_a("IfcPropertySetDefinitionSet") else (held,)


def _values(entry: Entity) -> list[object]:
    if entry.is_a("IfcQuantityArea"):
        return [] if entry.AreaValue is None else [entry.AreaValue]
    if entry.is_a("IfcPropertySingleValue"):
        return [] if entry.NominalValue is None else [entry.NominalValue.wrappedValue]
    listed = getattr(entry, "EnumerationValues", None) or getattr(entry, "ListValues", None) or ()
    return [str(value.wrappedValue) for value in listed]


def _area_in_text(text: str) -> float | None:
    if (match := _AREA_TEXT.fullmatch(_words.folded(text))) is None:
        return None
    return float(match[1].replace(",", ".")) * (_M2_PER_FT2 if "f" in (match[2] or "") else 1)
