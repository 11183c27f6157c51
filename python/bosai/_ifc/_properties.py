"""The properties of a model's elements, whichever set holds them."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

from ifcopenshell.util.element import get_type
from ifcopenshell.util.unit import calculate_unit_scale, get_project_unit, get_unit_scale

from . import _words
from ._shapes import Entity

_M2_PER_FT2 = 0.3048**2
_AREA_TEXT = re.compile(r"(\d+(?:\.\d+|,\d{1,2})?) ?(m2|sqm|qm|sf|ft2|sq\.? ?ft)?")


class Properties:
    def __init__(self, model: Any) -> None:
        self._m2_per_unit: float = calculate_unit_scale(model, "AREAUNIT")
        self._has_area_unit = bool(model.by_type("IfcProject")) and bool(get_project_unit(model, "AREAUNIT"))
        self._metres_per_unit: float = calculate_unit_scale(model)
        self._sets: dict[int, list[tuple[str, Entity]]] = {}
        self.unknown_ratings: Counter[str] = Counter()

    def area_m2(self, space: Entity) -> float | None:
        """The floor area that the model states."""
        for entry, value in self._find(space, _words.AREA_KEYS):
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

    def is_fire_rated(self, element: Entity) -> bool:
        verdicts = {
            str(value): _words.is_rating(value) for _, value in self._find(element, _words.RATING_KEYS)
        }
        if any(verdicts.values()):
            return True
        self.unknown_ratings.update(text for text, verdict in verdicts.items() if verdict is None)
        return False

    def text(self, element: Entity, keys: Iterable[str]) -> str | None:
        """The first value under these names that is more than a placeholder."""
        for entry, value in self._find(element, keys):
            blank = _words.key(value) in ("", "0", "na", "none", "tbd", _words.key(entry.Name))
            if not blank and not isinstance(value, bool):
                return str(value).strip()
        return None

    def _find(self, element: Entity, keys: Iterable[str]) -> Iterator[tuple[Entity, object]]:
        """Entries with their values, in the order of `keys`; the element's own come before its type's."""
        entries = [entry for definition in _definitions(element) for entry in self._entries(definition)]
        ranks = {key: rank for rank, key in reversed(list(enumerate(keys)))}
        for _, entry in sorted((e for e in entries if e[0] in ranks), key=lambda match: ranks[match[0]]):
            if (value := _value(entry)) is not None:
                yield entry, value

    def _entries(self, definition: Entity) -> list[tuple[str, Entity]]:
        if definition.id() not in self._sets:
            held = getattr(definition, "HasProperties", None) or getattr(definition, "Quantities", None) or ()
            self._sets[definition.id()] = [(_words.key(entry.Name), entry) for entry in held]
        return self._sets[definition.id()]


def _definitions(element: Entity) -> Iterator[Entity]:
    for relation in element.IsDefinedBy:
        if relation.is_a("IfcRelDefinesByProperties") and (held := relation.RelatingPropertyDefinition):
            yield from held.wrappedValue if held.is_a("IfcPropertySetDefinitionSet") else (held,)
    if (kind := get_type(element)) is not None:
        yield from kind.HasPropertySets or ()


def _value(entry: Entity) -> object:
    if entry.is_a("IfcQuantityArea"):
        return entry.AreaValue
    if entry.is_a("IfcPropertySingleValue") and entry.NominalValue is not None:
        return entry.NominalValue.wrappedValue
    if entry.is_a("IfcPropertyEnumeratedValue") and entry.EnumerationValues:
        value = entry.EnumerationValues[0].wrappedValue
        return value if isinstance(value, str) else str(value)
    return None


def _area_in_text(text: str) -> float | None:
    if (match := _AREA_TEXT.fullmatch(_words.folded(text))) is None:
        return None
    return float(match[1].replace(",", ".")) * (_M2_PER_FT2 if "f" in (match[2] or "") else 1)
