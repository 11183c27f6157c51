"""The geometry of a model's elements, in metres and world coordinates."""

import functools
from dataclasses import dataclass
from typing import Any

import ifcopenshell
import ifcopenshell.geom
import numpy as np
import shapely
from ifcopenshell.util.placement import get_local_placement
from ifcopenshell.util.unit import calculate_unit_scale

from .._base.checks import Floats

# An entity of the model, and a Shapely geometry.
Entity = Any
Plan = Any

_GRID_M = 1e-4
_LEAST_AREA_M2 = 1e-6


@dataclass(frozen=True)
class Shape:
    """Triangles, as an array of (triangle, corner, axis)."""

    triangles: Floats

    @property
    def points(self) -> Floats:
        return self.triangles.reshape(-1, 3)

    @property
    def bottom(self) -> float:
        return float(self.points[:, 2].min())

    @property
    def top(self) -> float:
        return float(self.points[:, 2].max())

    @functools.cached_property
    def hull(self) -> Plan:
        return shapely.multipoints(self.points[:, :2]).convex_hull

    @functools.cached_property
    def footprint(self) -> Plan:
        """The shape seen from above. Empty if it has only upright faces."""
        faces = shapely.polygons(self.triangles[:, :, :2])
        return shapely.union_all(faces[shapely.area(faces) > _LEAST_AREA_M2], grid_size=_GRID_M)

    def section(self, height: float) -> Plan:
        """The cut at a height, or the footprint if the surface is too broken to give one."""
        starts, ends = self.triangles, np.roll(self.triangles, -1, axis=1)
        crossing = (starts[..., 2] > height) != (ends[..., 2] > height)
        # A triangle that the plane cuts has exactly two crossing edges.
        starts, ends = starts[crossing], ends[crossing]
        along = (height - starts[:, 2:]) / (ends[:, 2:] - starts[:, 2:])
        cuts = (starts + along * (ends - starts))[:, :2].reshape(-1, 2, 2)
        area = _enclosed(cuts)
        return self.footprint if area.is_empty else area


def _enclosed(segments: Floats) -> Plan:
    return shapely.build_area(shapely.union_all(shapely.linestrings(segments), grid_size=_GRID_M))


class Shapes:
    """Builds each element's shape once. Openings are not cut out, so a wall or a slab is whole."""

    def __init__(self, model: Any) -> None:
        self.metres_per_unit: float = calculate_unit_scale(model)
        self._log = ifcopenshell.logger()
        self._log.output_format(self._log.FMT_INMEMORY)
        self._solids = self._kernel(model)
        self._curves = self._kernel(model, dimensionality=ifcopenshell.ifcopenshell_wrapper.CURVES)
        self._built: dict[int, Shape | None] = {}

    def _kernel(self, model: Any, **more: int) -> Any:
        settings = ifcopenshell.geom.settings()
        for name, value in {"use-world-coords": True, "disable-opening-subtractions": True, **more}.items():
            settings.set(name, value)
        return ifcopenshell.geom.kernel(settings, model, logger=self._log)

    def of(self, element: Entity) -> Shape | None:
        if element.id() not in self._built:
            self._built[element.id()] = self._build(element)
        return self._built[element.id()]

    def of_parts(self, elements: list[Entity]) -> Shape | None:
        """One shape for several elements."""
        triangles = [shape.triangles for element in elements if (shape := self.of(element))]
        return Shape(np.concatenate(triangles)) if triangles else None

    def _build(self, element: Entity) -> Shape | None:
        forms = [
            form for form in _forms(element) if form.RepresentationIdentifier not in ("Axis", "Clearance")
        ]
        for form in sorted(forms, key=lambda form: form.RepresentationIdentifier != "Body"):
            if len(triangles := _corners(self._solids, element, form, "faces", 3)):
                return Shape(triangles)
        return None

    def drawn_outline(self, element: Entity) -> Plan | None:
        """The area inside an element's plan curves, for one that has no solid."""
        for form in _forms(element):
            if (outline := _enclosed(_corners(self._curves, element, form, "edges", 2)[..., :2])).area:
                return outline
        return None

    def placement(self, element: Entity) -> Floats | None:
        """The matrix from an element's own axes to the world's."""
        if element.ObjectPlacement is None:
            return None
        try:
            matrix = np.array(get_local_placement(element.ObjectPlacement), dtype=np.float64)
        except AttributeError:  # It stands on a grid, or lacks a part.
            return None
        matrix[:3, 3] *= self.metres_per_unit
        return matrix if np.isfinite(matrix).all() else None


def _forms(element: Entity) -> list[Entity]:
    return list(element.Representation.Representations or ()) if element.Representation else []


def _corners(kernel: Any, element: Entity, form: Entity, pieces: str, corners: int) -> Floats:
    """The corners of a form's faces or edges; none if it cannot be built."""
    try:
        geometry = kernel.create_shape(element, form).geometry
    except RuntimeError:
        return np.empty((0, corners, 3))
    points = np.array(geometry.verts, dtype=np.float64).reshape(-1, 3)
    corner_points: Floats = points[np.array(getattr(geometry, pieces), dtype=np.intp).reshape(-1, corners)]
    return corner_points if np.isfinite(corner_points).all() else corner_points[:0]


def middle(plan: Plan) -> tuple[float, float]:
    """The centroid, or for a shape such as a ring, whose centroid is outside it, the nearest point inside."""
    x, y = shapely.shortest_line(plan, plan.centroid).coords[0]
    return x, y
