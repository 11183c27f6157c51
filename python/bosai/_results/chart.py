"""What every chart has in common. Import this only when a chart is wanted: Matplotlib is slow to load."""

import functools
import io
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Concatenate, ParamSpec, cast

import matplotlib
import numpy as np
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from .._base.errors import warn
from .._base.language import tr
from .._base.text import figure, printable
from ..files._shared import PathLike, replacing

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
BLUE, RED, GREEN, PINK, AMBER, SKY, BLACK, GREY = COLOURS
SIZE_INCHES = (7.0, 4.2)

_JAPANESE_FONTS = (
    "Noto Sans CJK JP",
    "Noto Sans JP",
    "Hiragino Sans",
    "Yu Gothic",
    "Meiryo",
    "IPAexGothic",
    "IPAGothic",
    "MS Gothic",
    "Source Han Sans JP",
    "BIZ UDGothic",
    "TakaoGothic",
    "VL Gothic",
    "Noto Serif CJK JP",
    "Arial Unicode MS",
)

_Options = ParamSpec("_Options")
Plot = Callable[[Axes], object]


def axes_of_size(ax: Axes | None, size_inches: tuple[float, float] | None) -> Axes:
    """The caller's axes, or else those of a new figure."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.figure(figsize=size_inches or SIZE_INCHES, layout="constrained").add_subplot()


def chart(
    draw: Callable[Concatenate[Axes, _Options], None],
) -> Callable[Concatenate[Axes | None, _Options], Axes]:
    """Turn ``draw(ax, ...)`` into a chart: it makes the axes if given ``None``, styles and returns them."""

    def plot(ax: Axes | None, /, *args: _Options.args, **kwargs: _Options.kwargs) -> Axes:
        ax = axes_of_size(ax, None)
        if not ax.has_data():
            ax.set_prop_cycle(color=COLOURS)
        ax.spines[["top", "right"]].set_visible(False)
        ax.set_axisbelow(True)
        ax.grid(color="#e4e4e4", linewidth=0.7)
        draw(ax, *args, **kwargs)
        for text in ax.findobj(Text):
            if not text.get_text().isascii():
                text.set_fontfamily([*text.get_fontfamily(), *_japanese_font()])
        return ax

    return plot


def label(text: object, most_characters: int = 40) -> str:
    """Users' text for a chart: ``$`` starts no mathematics, and a leading ``_`` hides no legend entry."""
    shown = printable(str(text))
    if len(shown) > most_characters:
        shown = shown[: most_characters - 1] + "…"
    return ("\u200b" if shown.startswith("_") else "") + shown.replace("$", r"\$")


class _RoomyLogLocator(LogLocator):
    """Fewer ticks where labels side by side would touch, which long names beside a chart bring about."""

    def __call__(self) -> Any:
        axis = cast(Axis, self.axis)
        low, high = sorted(axis.get_view_interval())
        ticks = np.asarray(super().__call__())
        ticks = ticks[(low * (1 - 1e-10) <= ticks) & (ticks * (1 - 1e-10) <= high)]
        if len(ticks) < 2:
            return ticks
        # Matplotlib counts three font sizes to a tick, and a digit is 0.64 of one.
        letters_per_decade = (axis.get_tick_space() + 0.5) * 3 / 0.64 / (np.log10(high) - np.log10(low))
        leading = np.array([int(f"{tick:.0e}"[0]) for tick in ticks])
        decades = ticks[leading == 1]
        for kept in (
            ticks,
            ticks[np.isin(leading, (1, 2, 5))],
            *(decades[::step] for step in range(1, len(decades))),
        ):
            letters = np.array([len(figure(tick)) for tick in kept])
            room = np.diff(np.log10(kept)) * letters_per_decade
            if len(kept) > 1 and (room >= (letters[1:] + letters[:-1]) / 2).all():
                return kept
        return ticks[[0, -1]]


def plain_ticks(axis: Axis) -> None:
    """Label an axis with plain numbers such as 20,000, also on a log scale. Call it after plotting."""
    if axis.get_scale() == "log":
        low, high = sorted(axis.get_view_interval())
        steps = range(1, 10) if high < 10 * low else (1, 2, 5) if high < 2000 * low else (1,)
        axis.set_major_locator((_RoomyLogLocator if axis is axis.axes.xaxis else LogLocator)(subs=steps))
        axis.set_minor_formatter(NullFormatter())
    axis.set_major_formatter(FuncFormatter(lambda value, _: figure(value)))


def render(plot: Plot, form: str, size_inches: tuple[float, float] = SIZE_INCHES, *, name: str = "") -> bytes:
    """A chart as the bytes of a file, without pyplot. SVG keeps text as text, for the viewer's fonts."""
    canvas = Figure(figsize=size_inches, layout="constrained")
    buffer = io.BytesIO()
    undated = {"svg": {"Date": None, "Creator": None, "Format": None, "Type": None}}.get(form)
    with (
        matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": f"bosai{name}"}),
        _glyph_warning(form),
    ):
        plot(canvas.add_subplot())
        canvas.savefig(buffer, format=form, dpi=150, metadata=undated, bbox_inches="tight")
    return buffer.getvalue()


def save_chart(plot: Plot, path: PathLike, size_inches: tuple[float, float] | None = None) -> None:
    image = render(plot, Path(path).suffix.lower()[1:], size_inches or SIZE_INCHES)
    with replacing(path) as temporary:
        temporary.write_bytes(image)


@contextmanager
def _glyph_warning(form: str) -> Iterator[None]:
    """One warning for a missing font in place of one per character, and none for SVG."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", message="Glyph .* missing")
        yield
    others = [warning for warning in caught if not str(warning.message).startswith("Glyph ")]
    for warning in others:
        warnings.warn_explicit(warning.message, warning.category, warning.filename, warning.lineno)
    if len(others) < len(caught) and form != "svg":
        warn(
            tr("no installed font has all of this chart's characters: install Noto Sans CJK, or save as .svg")
        )


@functools.cache
def _japanese_font() -> tuple[str, ...]:
    fonts = font_manager.fontManager

    def best() -> tuple[str, ...]:
        installed = {font.name for font in fonts.ttflist}
        return tuple(name for name in _JAPANESE_FONTS if name in installed)[:1]

    if not best():
        # Matplotlib lists the fonts once and keeps the list, so it misses one installed on our warning.
        for path in sorted(set(font_manager.findSystemFonts()) - {font.fname for font in fonts.ttflist}):
            with suppress(OSError, RuntimeError, ValueError):
                fonts.addfont(path)
    return best()
