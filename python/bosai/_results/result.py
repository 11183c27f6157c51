"""What every result has in common."""

import dataclasses
import datetime
import html
import json
import math
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, NoReturn, Self, TypeVar, dataclass_transform

import numpy as np
import polars as pl

from .._base import text
from .._base.errors import InputError, suggest
from .._base.fork import uses_polars
from .._base.language import Text, speaking, spoken, tr, translated
from ..files._shared import TABLE_SUFFIXES, PathLike, replacing, write_tables
from .own_words import BREAK, in_language

if TYPE_CHECKING:
    from .chart import Plot

CHART_SUFFIXES = (".png", ".svg", ".pdf")
_NOTEBOOK_ROWS = 20
_CELLS_AT_ONCE = 100_000

_Class = TypeVar("_Class")
_Value = TypeVar("_Value")


@dataclass_transform(frozen_default=True, kw_only_default=True, eq_default=False)
def result(cls: type[_Class]) -> type[_Class]:
    """Declare a subclass of `Result`. Its fields are its JSON keys, except those that start with ``_``."""
    return dataclasses.dataclass(frozen=True, kw_only=True, eq=False, repr=False)(cls)


class FrozenDict(dict[str, _Value]):
    """A mapping inside a result."""

    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise TypeError("a result cannot be changed")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[type[Self], tuple[dict[str, _Value]]]:
        return type(self), (dict(self),)


@result
class Result:
    """A frozen, picklable answer that echoes the options that made it."""

    # What the command says when it is given no --out.
    _out_hint: ClassVar[str | None] = None
    # What a subclass's `save` takes beside the usual.
    _more_suffixes: ClassVar[tuple[str, ...]] = ()
    # Whether `_charts` are the parts of `plot`, so that a page needs only them.
    _charts_replace_plot: ClassVar[bool] = False
    # Whether all that it says is in the catalogue. Any other prints in English, whatever the language.
    _is_translated: ClassVar[bool] = False

    def __post_init__(self) -> None:
        state = self.__dict__
        for name, value in state.items():
            if type(value) is np.ndarray:
                state[name] = value.view()
                state[name].setflags(write=False)
            elif type(value) is dict:
                state[name] = FrozenDict(value)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        Result.__post_init__(self)

    def _sentence(self) -> str:
        """The answer in plain words, with its numbers."""
        raise NotImplementedError

    def _paragraphs(self) -> list[str]:
        """An answer that takes more than one. An empty one sets those around it further apart."""
        return [self._sentence()]

    def _values(self) -> dict[str, Any]:
        """What `to_dict` gives, before it is made plain."""
        names = (field.name for field in dataclasses.fields(self))
        return {name: getattr(self, name) for name in names if not name.startswith("_")}

    def _tables(self) -> dict[str, pl.DataFrame]:
        """The tables that `save` writes, the main one first."""
        return {name: value for name, value in self._values().items() if isinstance(value, pl.DataFrame)}

    def _shown_tables(self) -> dict[str, pl.DataFrame]:
        """The tables for people, by title: few enough columns to fit a terminal."""
        return self._tables()

    def _headings(self) -> dict[str, str]:
        """The columns of `_shown_tables` that are not among `OWN_WORDS`: a `Text`, or a user's name again."""
        return {}

    def _speaking(self) -> AbstractContextManager[str]:
        return speaking(None if self._is_translated else "en")

    def _tables_in_language(self) -> dict[str, pl.DataFrame]:
        is_english = spoken() == "en"
        return {
            translated(title): table if is_english else in_language(table, self._headings())
            for title, table in self._shown_tables().items()
        }

    def _printed(self) -> tuple[list[str], dict[str, pl.DataFrame]]:
        """The paragraphs, and the tables that have rows."""
        with self._speaking():
            tables = {title: table for title, table in self._tables_in_language().items() if table.height}
            return [translated(paragraph) for paragraph in self._paragraphs()], tables

    def _chart_inches(self) -> tuple[float, float] | None:
        """The size that `plot` needs, if not the usual one."""
        return None

    def _charts(self) -> dict[str, "Plot"]:
        """More charts for its page, by title."""
        return {}

    def _notes(self) -> list[str]:
        """The assumptions and limits for its page."""
        return []

    def _left_out(self) -> str | None:
        """Bad input that the answer does without. The command gives the answer, then ends in this error."""
        return None

    @uses_polars
    def to_dict(self) -> dict[str, Any]:
        """The result as plain values, ready for JSON. What is infinite or undefined is ``None``."""
        return {name: plain(value) for name, value in self._values().items()}

    @uses_polars
    def save(self, path: PathLike, *, table: str | None = None) -> None:
        """Write the result in the form that the file's suffix names. A failed write leaves the old file.

        ``.csv``, ``.tsv`` and ``.parquet`` take the main table, or the one named by `table`. ``.xlsx`` takes
        every table, a sheet each. ``.json`` takes `to_dict`. ``.png``, ``.svg`` and ``.pdf`` take the chart.
        """
        suffix = Path(path).suffix.lower()
        if suffix == ".json":
            with replacing(path) as temporary, temporary.open("w", encoding="utf-8", newline="\n") as file:
                file.writelines(self._json())
        elif suffix in TABLE_SUFFIXES:
            tables = self._tables() or {"result": self._one_row()}
            if table is not None and table not in tables:
                raise InputError(f"this result has no table {table!r}; {suggest(table, tables)}")
            write_tables(path, tables if table is None else {table: tables[table]})
        elif suffix in CHART_SUFFIXES and (plot := getattr(self, "plot", None)):
            from .chart import save_chart

            with self._speaking():
                save_chart(plot, path, self._chart_inches())
        else:
            forms = [
                *TABLE_SUFFIXES,
                ".json",
                *(CHART_SUFFIXES if hasattr(self, "plot") else ()),
                *self._more_suffixes,
            ]
            raise InputError(
                tr(
                    "{file}: this result can be saved as {names}, not {suffix!r}",
                    file=path,
                    names=", ".join(forms),
                    suffix=suffix,
                )
            )

    def _json(self) -> Iterator[str]:
        """`to_dict` as JSON, in pieces: as plain values, a large table takes many times its size."""
        opening = "{"
        for name, value in self._values().items():
            yield f"{opening}\n {json.dumps(name)}: "
            yield from _json_pieces(value)
            opening = ","
        yield "\n}\n"

    def _one_row(self) -> pl.DataFrame:
        return pl.json_normalize([self.to_dict()]).select(~pl.selectors.nested())

    @uses_polars
    def __repr__(self) -> str:
        paragraphs, shown = self._printed()
        with pl.Config(tbl_hide_column_data_types=True, tbl_hide_dataframe_shape=True, tbl_cols=12):
            tables = [f"{title}:\n{table}".replace(BREAK, "") for title, table in shown.items()]
        words = text.printable("\n".join(paragraphs))
        return "\n".join([f"{type(self).__name__}: {words}", *tables])

    @uses_polars
    def _repr_html_(self) -> str:
        paragraphs, shown = self._printed()
        with self._speaking():
            tables = [
                f"<p><b>{html.escape(title)}</b></p>{text.html_table(table, _NOTEBOOK_ROWS)}"
                for title, table in shown.items()
            ]
        words = (f"<p>{html.escape(paragraph)}</p>" for paragraph in paragraphs if paragraph)
        return f"<div>{''.join(words)}{''.join(tables)}</div>"


def filled_columns(table: pl.DataFrame) -> pl.DataFrame:
    """Without the columns that hold nothing."""
    return table.select(name for name in table.columns if table[name].count())


def plain(value: Any) -> Any:
    """A value as JSON holds it."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, Text):
        return str(value)
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, Result):
        return value.to_dict()
    if isinstance(value, pl.DataFrame):
        return plain(value.to_dicts())
    if isinstance(value, np.ndarray) and value.dtype.kind == "f" and np.isfinite(value).all():
        return value.tolist()
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, datetime.date):
        return value.isoformat()
    return str(value)


def _json_pieces(value: Any) -> Iterator[str]:
    cells = math.prod(value.shape) if isinstance(value, pl.DataFrame | np.ndarray) else 0
    if cells <= _CELLS_AT_ONCE:
        yield json.dumps(plain(value), indent=1, allow_nan=False).replace("\n", "\n ")
        return
    rows = max(_CELLS_AT_ONCE * len(value) // cells, 1)
    for start in range(0, len(value), rows):
        listed = json.dumps(plain(value[start : start + rows]), allow_nan=False, separators=(",", ":"))
        yield ("," if start else "[") + f"\n  {listed[1:-1]}"
    yield "\n ]"
