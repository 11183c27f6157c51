"""Which modes stop a device from closing, and which are only noted.

Source: I. Watanabe (1984), table 2-2, and Ishikawa's thesis, table 3-2.
"""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import polars as pl

from ..._base.errors import InputError
from ..._base.fork import uses_polars
from ..._base.language import tr
from ...files._shared import TableSource, folded, keyword, read_table
from ._headers import CATALOGUE_COLUMNS
from ._vocabulary import CLASSES, KINDS, LAWFUL_WHEN_BUILT, SORTS_OF_KIND

# In the order in which the core numbers them.
FAILURE, ANOMALY, OBSTRUCTION = MODE_CLASSES = ("failure", "anomaly", "obstruction")


class Mode(NamedTuple):
    """One way in which a device can be found wanting. A `kind` of ``None`` stands for every kind."""

    kind: str | None
    code: str
    mode_class: str
    description: str | None = None
    unit: str | None = None
    """The part of the device, for lifetimes that pool several modes."""


# Code, class, description, the name in Watanabe's table 2-2, and Ishikawa's unit.
_BUILT_IN: dict[str, list[tuple[str, str, str, str, str | None]]] = {
    "door": [
        ("A", FAILURE, tr("frame or leaf deformed"), "枠・扉の変形損傷", "A+B"),
        ("B", FAILURE, tr("closing torque too low"), "閉鎖トルクの不足", "A+B"),
        ("C", ANOMALY, tr("sequence selector"), "順位調整器の不良", None),
        ("D", ANOMALY, tr("meeting stile"), "召し合せの不良", None),
        ("E", ANOMALY, tr("handle or lock"), "把手・錠の不良", None),
        ("F", FAILURE, tr("hold-open release"), "磁着・解放装置の不良", "F"),
        ("G", FAILURE, tr("control panel"), "連動制御器(盤)の不良", "G+I"),
        ("H", ANOMALY, tr("closing speed"), "閉鎖状況・速度の不適正", None),
        ("I", FAILURE, tr("smoke detector"), "煙感知器の不良", "G+I"),
        ("J", OBSTRUCTION, tr("obstructed"), "作動線上に障害物が放置される", None),
    ],
    "shutter": [
        ("A", ANOMALY, tr("hatch"), "点検口の状態", None),
        ("B", OBSTRUCTION, tr("obstructed"), "作動線上に障害物が放置される", None),
        ("C", ANOMALY, tr("access to controls"), "操作に障害がある", None),
        ("D", FAILURE, tr("operator"), "開閉機の不良", None),
        ("E", FAILURE, tr("brake"), "ブレーキ装置の不良", None),
        ("F", FAILURE, tr("sprocket or chain"), "スプロケット・ローラーチェーンの不良", None),
        ("G", FAILURE, tr("shaft or bracket"), "巻取シャフト・ブラケットの変形損傷", None),
        ("H", FAILURE, tr("slats or hanger"), "スラット・吊り元の不良", None),
        ("I", FAILURE, tr("bottom bar"), "座板の変形損傷", None),
        ("J", FAILURE, tr("case or lintel"), "ケース・まぐさ・押車の変形損傷及び不良", None),
        ("K", ANOMALY, tr("guide rail"), "ガイドレールの変形損傷", None),
        ("L", FAILURE, tr("operator panel"), "開閉機制御盤の不良", None),
        ("M", ANOMALY, tr("limit switch"), "リミットスイッチの不良", None),
        ("N", ANOMALY, tr("push button"), "押ボタンスイッチの不良", None),
        ("O", ANOMALY, tr("manual closer"), "手動閉鎖装置の不良", None),
        ("P", FAILURE, tr("release"), "磁着・解放装置の不良", None),
        ("Q", FAILURE, tr("control panel"), "連動制御器(盤)の不良", None),
        ("R", ANOMALY, tr("insulation"), "絶縁抵抗の不適正", None),
        ("S", FAILURE, tr("descent"), "降下状況の不適正", None),
        ("T", ANOMALY, tr("descent speed"), "降下速度の不適正", None),
        ("U", ANOMALY, tr("raising"), "巻上状況の不適正", None),
        ("V", FAILURE, tr("detector test"), "煙感知器テストの合否", None),
        ("X", FAILURE, tr("smoke detector"), "煙感知器の不良", None),
        ("Y", ANOMALY, tr("emergency switch"), "エマージェンスイッチの不良", None),
        ("Z", ANOMALY, tr("noise"), "異常音の有無", None),
    ],
}
_BUILT_IN_MODES = {
    Mode(kind, code, mode_class, description, unit): japanese
    for kind, rows in _BUILT_IN.items()
    for code, mode_class, description, japanese, unit in rows
}
# As Ishikawa's thesis spells them.
_OTHER_NAMES = {
    "連動制御器(盤)の不良": ("連動制御盤の不良", "連動制御器の不良"),
    "召し合せの不良": ("召し合わせの不良", "召合せの不良"),
    "作動線上に障害物が放置される": ("作動線上に障害物を放置する", "作動線上の障害物", "障害物の放置"),
    "把手・錠の不良": ("取手・錠の不良", "取っ手・錠の不良"),
}
# A mode's description, alone or after its code.
_FORMS_OF_A_NAME = ("{0}", "{1} {0}", "{1}:{0}", "{1}: {0}", "{1} - {0}", "{1}({0})", "{1} ({0})")


@uses_polars
def mode_catalogue() -> pl.DataFrame:
    """The built-in modes of doors and shutters, in the form that `read` takes as a `catalogue` of your own.

    Examples
    --------
    >>> from bosai import inspections
    >>> inspections.mode_catalogue().row(0)
    ('door', 'A', 'failure', 'frame or leaf deformed', 'A+B')
    """
    return pl.DataFrame(list(_BUILT_IN_MODES), dict.fromkeys(CATALOGUE_COLUMNS, pl.String), orient="row")


def usual_kind(text: str) -> str:
    return KINDS.get(keyword(text), text)


def sort_of(kind: str) -> str | None:
    """The built-in kind of which this is a sort, as ``FD30`` is of ``door``."""
    return next((usual for usual, sign in SORTS_OF_KIND.items() if re.search(sign, folded(kind))), None)


class Catalogue:
    """The built-in modes, a user's own in place of them, and patterns that overrule the classes of both."""

    def __init__(self, own: TableSource | None, failure_modes: Sequence[str] | str | None) -> None:
        modes = [] if own is None else _read_modes(own)
        replaced = {mode.kind and folded(mode.kind) for mode in modes}
        if None not in replaced:
            modes += [mode for mode in _BUILT_IN_MODES if mode.kind not in replaced]
        self._named: dict[tuple[str | None, str], Mode] = {}
        for mode in modes:
            for name in filter(None, (_BUILT_IN_MODES.get(mode), mode.description)):
                for form in _FORMS_OF_A_NAME:
                    self._named[mode.kind and folded(mode.kind), folded(form.format(name, mode.code))] = mode
        self._named |= {
            (mode.kind, name): mode
            for mode in modes
            if mode in _BUILT_IN_MODES
            for name in _OTHER_NAMES.get(_BUILT_IN_MODES[mode], ())
        }
        self._named |= {(mode.kind and folded(mode.kind), folded(mode.code)): mode for mode in modes}
        self._kinds = {kind for kind, _ in self._named}
        self._families = [(_pattern(mode.code), mode) for mode in modes if "*" in mode.code]
        self.is_built_in = own is None and failure_modes is None
        self.failure_patterns = None if failure_modes is None else _patterns(failure_modes)

    def _listed(self, kind: str, name: str) -> Mode | None:
        kind, name = folded(kind), folded(name)
        if kind not in self._kinds:
            kind = sort_of(kind) or kind
        if mode := self._named.get((kind, name)) or self._named.get((None, name)):
            return mode
        for pattern, mode in self._families:
            if folded(mode.kind or kind) == kind and pattern.fullmatch(name):
                return mode._replace(code=name.upper())
        return Mode(None, name, ANOMALY, tr("lawful when built")) if name == LAWFUL_WHEN_BUILT else None

    def has(self, kind: str, name: str) -> bool:
        literal = folded(name) in map(folded, self.failure_patterns or ())
        return literal or self._listed(kind, name) is not None

    def mode(self, kind: str, name: str) -> Mode | None:
        """What a name in the log means for this kind of device; ``None`` if nothing says."""
        mode = self._listed(kind, name)
        if self.failure_patterns is not None:
            mode = mode or Mode(kind, name, ANOMALY)
            mode = mode._replace(mode_class=FAILURE if self.patterns_matching(mode) else ANOMALY)
        return mode and mode._replace(kind=kind)

    def patterns_matching(self, mode: Mode) -> list[str]:
        names = [folded(name) for name in (mode.code, mode.description) if name]
        patterns = self.failure_patterns or {}
        return [text for text, pattern in patterns.items() if any(map(pattern.fullmatch, names))]


def _pattern(text: str) -> re.Pattern[str]:
    """``*`` stands for any text. Each part is taken at its first fit, so that matching never backtracks."""
    first, *rest = map(re.escape, folded(text).split("*"))
    return re.compile(
        first + "".join(f"(?>.*?{part})" for part in rest[:-1]) + (f".*{rest[-1]}" if rest else "")
    )


def _patterns(given: Sequence[str] | str) -> dict[str, re.Pattern[str]]:
    listed = re.split("[,;、，；]", given) if isinstance(given, str) else given
    texts = [str(text).strip() for text in listed] if isinstance(listed, Iterable) else []
    if not any(texts):
        raise InputError(
            tr(
                "failure_modes is {given!r}; expected the names of one or more modes, such as A,B,2.2.3*",
                given=given,
            )
        )
    return {text: _pattern(text) for text in texts if text}


def _read_modes(source: TableSource) -> list[Mode]:
    table = read_table(source, CATALOGUE_COLUMNS)
    table.require("mode", "class")
    blanks = [None] * table.frame.height
    optional = (
        table.text(c, allow_blank=True) if table.has(c) else blanks for c in ("kind", "description", "unit")
    )
    modes: dict[tuple[str | None, str], Mode] = {}
    rows = zip(table.text("mode"), table.text("class"), *optional, strict=True)
    for row, (code, word, kind, description, unit) in enumerate(rows):
        if keyword(word) not in CLASSES:
            raise table.error(row, "class", tr("failure, anomaly or obstruction"))
        mode = Mode(kind and usual_kind(kind), code, CLASSES[keyword(word)], description, unit)
        if modes.setdefault((mode.kind and folded(mode.kind), folded(code)), mode) is not mode:
            raise table.error(row, "mode", tr("each mode of a kind to be listed once"))
    return list(modes.values())
