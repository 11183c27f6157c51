"""What the names in a model mean, in the languages that models come in."""

import re
import unicodedata
from typing import Literal

Use = Literal["stair", "lift", "shaft", "void"]


def folded(text: object) -> str:
    """Lower case, with plain spaces between words and no accents on Latin letters."""
    bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", str(text)))
    return re.sub(r"[\s_]+", " ", unicodedata.normalize("NFC", bare)).casefold().strip()


def key(name: object) -> str:
    """A property's name without its spaces, marks or unit in brackets."""
    return re.sub(r"[(\[].*?[)\]]|\W", "", folded(name))


def _keys(names: str) -> tuple[str, ...]:
    return tuple(key(name) for name in names.split(","))


# Net areas come before gross ones.
AREA_KEYS = _keys(
    "NetFloorArea, Net Area, GSA BIM Area, Nettogrundfläche, Netto-Raumfläche, Nettofläche, "
    "Gemessene Nettofläche, Floor Area, Room Area, Area, Measured Area, Calculated Area, Grundfläche, "
    "Bodenfläche, Raumfläche, Fläche, Flaeche, 床面積, 室面積, 面積, 面积, 면적, "
    "Surface nette, Surface, Superficie, "
    "Superficie útil, Área útil, Oppervlakte, Oppervlak, Vloeroppervlakte, Areal, Nettoareal, Pinta-ala, "
    "Powierzchnia, Plocha, Площадь, GrossFloorArea, Gross Area, Bruttogrundfläche, Bruttofläche, "
    "NetPlannedArea, GrossPlannedArea"
)
RATING_KEYS = _keys(
    "FireRating, FireResistanceRating, Fire Resistance, Fire Class, Compartmentation, Fire Door, "
    "Feuerwiderstandsklasse, Feuerwiderstand, Brandschutzklasse, Brandschutz, Brandschutzanforderung, "
    "防火性能, 耐火性能, 防火設備, 防火等級, 耐火等級, 耐火時間, 防火, "
    "Résistance au feu, Protection contre l'incendie, "
    "Resistencia al fuego, Resistenza al fuoco, Brandwerendheid, Brannklasse, Brandklass, Paloluokka"
)
COMPARTMENT_KEYS = _keys(
    "Fire Compartment, Fire Compartment Name, Fire Zone, Compartment, Brandabschnitt, 防火区画, "
    "Compartiment, Brandcompartiment, Sector de incendio, Branncelle, Brandcell"
)
MARK_KEYS = _keys("Mark, Door Number, Door No, Kennzeichen, Türnummer, 扉番号, 建具番号, マーク")

FIRE_ZONE = re.compile(r"fire(?! ?alarm)|compart|brand(?!meld)|brann|防火|区画|incendi|\bfeu\b")
OTHER_ZONE = re.compile(
    r"hvac|therm|heat|cool|vent|light|electri|alarm|secur|acoust|energ|occupan|default|"
    r"heiz|luft|klima|meld|空調|換気|照明"
)
SHUTTER = re.compile(r"shutter|roller|roll.?up|rolling|coiling|rolltor|シャッタ|rideau")

_BESIDE_A_SHAFT = re.compile(
    r"lobby|machine|motor|under|store|storage|cupboard|closet|vorraum|maschine|palier|ホール|前室|機械|階段下|"
    r"(lift|elevator) hall"
)
_USES: dict[Use, re.Pattern[str]] = {
    "stair": re.compile(r"\bstair|treppe|stiege|\btrh\b|escali?er|\btrap(p|\b)|vano scala|階段|楼梯|계단"),
    "lift": re.compile(r"\blift|elevator|hoistway|aufzug|fahrstuhl|ascens|\be[l]?v ?\d*\b|エレベ|昇降|电梯"),
    "shaft": re.compile(r"shaft|\briser|schacht|\bgaine|シャフト|竪穴|\b(e?ps|ds) ?\d*\b"),
    "void": re.compile(r"\bvoid|atrium|open to below|luftraum|\bvide\b|吹き?抜"),
}

_RATED = re.compile(
    r"(?<![\d.])(15|20|30|45|60|90|120|180|240|360)(?!\d)|"
    r"(?<![\d.])([1-4]|[0-3]\.\d*[1-9]|[13]/[234])(\.0+)?[ -]?(h|std|時間|$)|"
    r"^(true|yes|ja|oui|[abc]( label)?|(fire.?)?rated|fh|fb|有り?|あり|○|特?防)$|"
    r"feuerhemmend|feuerbestandig|brandwand|防火設備|防火戸|特防|[甲乙]種|耐火"
)
_DENIED = re.compile(r"\b(not?|non|nicht|kein\w*|tb[cd]|type|typ)\b|なし|無|非")
_UNRATED = re.compile(
    r"[-–—/0. ]*(min|hr?)?|false|no|none|nr|n/?a|(un|non.?|not )rated|nein|keine?|ohne|なし|無し?"
)


def use_of(name: str) -> Use | None:
    """What a room is, if its name says that it runs between levels."""
    text = folded(name)
    if _BESIDE_A_SHAFT.search(text):
        return None
    return next((use for use, pattern in _USES.items() if pattern.search(text)), None)


def is_rating(value: object) -> bool | None:
    """Whether a value is a fire rating, such as EI 30 or 2 HR. ``None`` for a placeholder or other text."""
    text = folded(value)
    if _UNRATED.fullmatch(text):
        return False
    return True if _RATED.search(text) and not _DENIED.search(text) else None
