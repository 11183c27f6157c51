"""Importing a BIM model."""

import os
import textwrap
from collections.abc import Mapping
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any, Literal

import polars as pl

from .._base import checks
from .._base.errors import InputError, holding_remarks, listing, note, warn
from .._base.fork import uses_polars
from .._base.text import counted, figure
from .._results.result import Result, result
from ..files._shared import PathLike, TableSource, read_table
from ._building import Building, read
from ._show import show, size_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MAPPING_COLUMNS = {
    "room": ("space", "room name", "room number", "room no", "space name", "室名", "室番号", "部屋"),
    "compartment": ("fire compartment", "zone", "fire zone", "区画", "防火区画"),
}
_RULES = {
    "mapping": "Rooms are merged by the mapping.",
    "zone": "Rooms are merged by the model's zones.",
    "rating": "Rooms are merged up to fire-rated doors and walls.",
    "room": "Each room is a compartment.",
}
_OPENINGS = {"id": str, "what": str, "kind": str, "from": str, "to": str, "upward": bool, "found_by": str}
_OF_ELEMENTS = {"global_id": str, "rating_min": float, "self_closing": bool}
_RATING = checks.Range("a number of minutes from 0 to 480", 0, 480, high_allowed=True)
_LEFT_OUT = {"what": str, "name": str, "reason": str}
_CUT_OFF: dict[str, Any] = {"compartments": pl.List(pl.String), "levels": pl.List(pl.Int64), "area_m2": float}


@result
class IfcImport(Result):
    """A building made from a BIM model, with an account of how.

    Attributes
    ----------
    building : Building
        The checked building. It is no part of `to_dict`.
    source, schema, merge : str
        The model's file name and IFC schema, and the option given.
    merged_by : str
        The rule that was used: ``mapping``, ``zone``, ``rating``, or ``room`` for none.
    use, apply_ratings, barriers, default_rating_min, closers
        The options in force.
    rooms : polars.DataFrame
        Each room's compartment, level, area and stair. Edit it to make a mapping.
    openings : polars.DataFrame
        Each door, passage, upward link, wall and floor: how it was found, its rating and its closer.
    levels : polars.DataFrame
        Each level's number, storey, floor height, compartments and area.
    left_out : polars.DataFrame
        Each space, door, stair or lift that is not in the building, and why.
    cut_off : polars.DataFrame
        Each part that no opening joins to the largest one.
    assumptions : tuple of str
    """

    source: str
    schema: str
    merge: str
    merged_by: str
    rooms: pl.DataFrame
    openings: pl.DataFrame
    levels: pl.DataFrame
    left_out: pl.DataFrame
    cut_off: pl.DataFrame
    assumptions: tuple[str, ...]
    use: str | None
    apply_ratings: bool
    barriers: bool
    default_rating_min: float | None
    closers: bool
    _building: Building

    @property
    def building(self) -> Building:
        return self._building

    @uses_polars
    def save_building(self, path: PathLike) -> None:
        """Write the building file, with what was assumed and what is cut off as a comment on top."""
        cut_off = [
            f"Cut off from the rest: {listing(part)}." for part in self.cut_off["compartments"].head(20)
        ]
        paragraphs = [f"Imported from {self.source}. {self._sentence()}", *self.assumptions, *cut_off]
        self._building.save(path, comment="\n".join(textwrap.fill(text, 100) for text in paragraphs))

    @uses_polars
    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Each level's compartments and openings, coloured by risk, as `bosai.fire.show` draws them."""
        return show(self._building).plot(ax)

    def _chart_inches(self) -> tuple[float, float] | None:
        return size_of(self._building.compartments["level"].n_unique())

    def _sentence(self) -> str:
        walls, floors = (int((self.openings["what"] == what).sum()) for what in ("wall", "floor"))
        doors = int(self.openings["what"].is_in(["door", "shutter"]).sum())
        barriers = (
            f"Between them are {counted(walls, 'wall', 'walls')} and {counted(floors, 'floor', 'floors')}. "
        )
        upward = int(((self.openings["kind"] == "open") & self.openings["upward"]).sum())
        parts, compartments = self.cut_off.height, self.rooms["compartment"].n_unique()
        return (
            f"{counted(self.rooms.height, 'room', 'rooms')} of "
            f"{figure(self.rooms['area_m2'].to_numpy().sum())} m² on "
            f"{counted(self.levels.height, 'level', 'levels')} give "
            f"{counted(compartments, 'compartment', 'compartments')}, joined by "
            f"{counted(doors, 'door', 'doors')}, "
            f"{counted(self.openings.height - doors - upward - walls - floors, 'passage', 'passages')} "
            f"and {counted(upward, 'upward link', 'upward links')}. "
            f"{barriers if self.barriers else ''}{_RULES[self.merged_by]} "
            f"{counted(self.left_out.height, 'element is', 'elements are')} left out, and "
            f"{counted(parts, 'part is', 'parts are') if parts else 'nothing is'} cut off from the rest."
        )

    def _shown_tables(self) -> dict[str, pl.DataFrame]:
        def clipped(text: pl.Expr, width: int) -> pl.Expr:
            ends = text.str.head(width - 11) + "…" + text.str.tail(10)
            return pl.when(text.str.len_chars() > width).then(ends).otherwise(text)

        return {
            "levels": self.levels,
            "left out": self.left_out.select(
                "what", clipped(pl.col("name"), 26), clipped(pl.col("reason"), 62)
            ),
            "cut off": self.cut_off.with_columns(clipped(pl.col("compartments").list.join(", "), 70)),
        }


@uses_polars
def import_ifc(
    path: PathLike,
    *,
    merge: Literal["auto", "zone", "rating", "room"] = "auto",
    mapping: Mapping[str, str] | TableSource | None = None,
    encoding: str | None = None,
    use: str | None = None,
    apply_ratings: bool = False,
    barriers: bool = False,
    default_rating_min: float | None = None,
    closers: bool = False,
) -> IfcImport:
    """Turn an IFC2X3 or IFC4 model into a building. Needs the ``ifc`` extra.

    Parameters
    ----------
    path
        An ``.ifc`` or ``.ifczip`` file.
    merge
        How rooms form compartments: by the model's zones, up to doors and walls that have a fire rating,
        or not at all. ``auto`` takes the first of these that the model has.
    mapping
        Your own compartments instead: a dict from room to compartment, or a table with those two columns.
        A room is named by its id in `IfcImport.rooms`, its GlobalId, its number or its name.
    encoding
        For a model that holds names in an encoding of its own. Worked out if left out.
    use
        What the building is for, such as ``office``. It puts the losses in money a year.
    apply_ratings
        Let fire burn through a closed door once its rating has run out. Otherwise ratings are only recorded.
    barriers
        Add the walls and floors between compartments. This applies the ratings.
    default_rating_min
        The rating of each door, wall and floor for which the model gives none. This applies the ratings.
    closers
        Take a door as held open or normally closed by its own properties, where the model has them.

    Examples
    --------
    >>> from bosai import fire
    >>> imported = fire.import_ifc("office.ifc")  # doctest: +SKIP
    >>> imported.save_building("office.toml")  # doctest: +SKIP
    >>> fire.spread(imported.building).spread_loss  # doctest: +SKIP
    """
    checks.choice("merge", merge, ("auto", "zone", "rating", "room"))
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path is a {type(path).__name__}; expected the path of an .ifc or .ifczip file")
    if mapping is not None and merge != "auto":
        raise InputError(f"merge is {merge!r}, and there is a mapping too; give only one of them")
    for name, flag in {"apply_ratings": apply_ratings, "barriers": barriers, "closers": closers}.items():
        if not isinstance(flag, bool):
            raise InputError(f"{name} is {flag!r}; expected True or False")
    if default_rating_min is not None:
        default_rating_min = checks.number("default_rating_min", default_rating_min, _RATING)
    if use is not None:
        use = _known_use(use)
    if not (find_spec("ifcopenshell") and find_spec("shapely")):
        raise InputError("importing a BIM model needs IfcOpenShell: install bosai with its 'ifc' extra")
    from .._ifc import ImportOptions, draft_building

    options = ImportOptions(
        merge=merge,
        mapping=None if mapping is None else _read_mapping(mapping),
        encoding=encoding,
        use=use,
        apply_ratings=apply_ratings or barriers or default_rating_min is not None,
        barriers=barriers,
        default_rating_min=default_rating_min,
        closers=closers,
    )
    draft = draft_building(path, options)
    for assumption in draft.assumptions:
        note(assumption)
    if names := [name for part in draft.cut_off for name in part["compartments"]]:
        warn(
            f"no opening joins {counted(len(names), 'compartment', 'compartments')} to the rest: "
            f"{listing(names, 5)}"
        )
    rooms = pl.DataFrame(draft.rooms, schema_overrides={"stair": pl.String})
    totals = rooms.group_by("level").agg(
        compartments=pl.col("compartment").n_unique(), area_m2=pl.sum("area_m2")
    )
    return IfcImport(
        source=os.path.basename(path),
        schema=draft.schema,
        merge=merge,
        merged_by=draft.merged_by,
        rooms=rooms,
        openings=pl.DataFrame(draft.openings, schema=_OPENINGS | _OF_ELEMENTS),
        levels=pl.DataFrame(draft.levels)
        .join(totals, on="level")
        .cast({"compartments": pl.Int64})
        .sort("level"),
        left_out=pl.DataFrame(draft.left_out, schema=_LEFT_OUT | {"global_id": str}),
        cut_off=pl.DataFrame(draft.cut_off, schema=_CUT_OFF),
        assumptions=tuple(draft.assumptions),
        use=use,
        apply_ratings=options.apply_ratings,
        barriers=barriers,
        default_rating_min=default_rating_min,
        closers=closers,
        _building=_checked(draft.content),
    )


def _known_use(use: str) -> str:
    """Tried on one room, so that a misspelling is refused before the work."""
    name = str(use).strip().lower()
    try:
        read({"use": name, "compartments": [{"id": "room", "level": 0, "area_m2": 1}]})
    except InputError as error:
        raise InputError(str(error).partition(": ")[2]) from None
    return name


def _checked(content: dict[str, Any]) -> Building:
    """The account already tells of ignored ratings, and of every part that is cut off."""
    with holding_remarks() as remarks:
        building = read(content)
    for remark in remarks:
        if remark.is_warning and "no opening joins" not in remark.message:
            remark.make()
    return building


def _read_mapping(source: Mapping[str, str] | TableSource) -> dict[str, str]:
    """A blank compartment leaves its room as it is."""
    if isinstance(source, Mapping):
        for room, compartment in source.items():
            if not isinstance(compartment, str | int) or not str(compartment).strip():
                raise InputError(
                    f"the mapping gives {compartment!r} for {room!r}; expected a compartment's name"
                )
        return {" ".join(str(room).split()): str(compartment).strip() for room, compartment in source.items()}
    table = read_table(source, _MAPPING_COLUMNS)
    mapping: dict[str, str] = {}
    pairs = zip(table.text("room"), table.text("compartment", allow_blank=True), strict=True)
    for row, (room, compartment) in enumerate(pairs):
        if compartment and (first := mapping.setdefault(" ".join(room.split()), compartment)) != compartment:
            raise table.error(row, "compartment", f"{first!r}, as an earlier row gives for {room!r}")
    return mapping
