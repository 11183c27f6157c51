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
    "FireRating, FireResistanceRating, Fire Resistance, Fire Class, Fire Resistance Level, FRL, FRR, "
    "Feuerwiderstandsklasse, Feuerwiderstand, Brandschutzklasse, Brandschutzanforderung, "
    "防火性能, 耐火性能, 防火等級, 耐火等級, 耐火時間, 防火等级, 耐火极限, 내화등급, 방화등급, "
    "Résistance au feu, Degré coupe-feu, Protection contre l'incendie, Resistencia al fuego, "
    "Resistência ao fogo, Resistenza al fuoco, Brandwerendheid, WBDBO, Brannklasse, Brannmotstand, "
    "Brandklass, Brandklasse, Paloluokka, Odporność ogniowa, Požární odolnost, Предел огнестойкости"
)
# These mostly hold yes or no. Programs write "no" unasked, so it denies no rating.
RATED_KEYS = _keys("Compartmentation, Fire Door, Fire Rated, Brandschutz, 防火設備, 防火")
SELF_CLOSING_KEYS = _keys(
    "SelfClosing, Door Closer, Closer, Selbstschließend, Türschließer, Ferme-porte, Fermeture automatique, "
    "Cierre automático, Zelfsluitend, Selvlukkende, Självstängande, "
    "ドアクローザー, ドアクローザ, 常時閉鎖, 自閉"
)
HELD_OPEN_KEYS = _keys(
    "Hold Open, Held Open, Hold Open Device, Magnetic Hold Open, Feststellanlage, Offenhaltung, "
    "随時閉鎖, 常時開放"
)
EXTERNAL_KEYS = _keys("IsExternal")
COMPARTMENT_KEYS = _keys(
    "Fire Compartment, Fire Compartment Name, Fire Zone, Compartment, Brandabschnitt, 防火区画, "
    "Compartiment, Brandcompartiment, Sector de incendio, Branncelle, Brandcell"
)
MARK_KEYS = _keys("Mark, Door Number, Door No, Kennzeichen, Türnummer, 扉番号, 建具番号, マーク")

_FIRE_COMPARTMENT = re.compile(
    r"fire ?(compart|cell)|brand(schutz)?abschnitt|brand ?compart|bran[dn]cell|防火[区分]|방화구획|"
    r"sector de incendio|compartimento antincendio"
)
_FIRE = re.compile(r"fire(?!place|side)|\bbrand(?!on|ing|enburg)|brann|防火|incendi|\bfeu\b")
_COMPARTMENT = re.compile(r"compart|区画")
# Zones for fire that no wall bounds.
_FIRE_SERVICE = re.compile(
    r"sprinkler(?!ed)|alarm|detect|meld|smoke|rauch|fumee|desenfum|suppress|extin|hydrant|hose|losch|evacu|"
    r"brigade|fighting|スプリンクラ|警戒|感知|報知|[防排]煙|消火|避難"
)
_OTHER_SERVICE = re.compile(
    r"hvac|therm|heat|cool|vent|light|electri|secur|acoust|energ|occupan|default|heiz|luft|klima|空調|換気|照明"
)
OUTDOORS = re.compile(
    r"terra[sczç]|balcon|balkon|loggia|patio|courtyard|innenhof|(?<!winter)(?<!winter )gar[dt]en|jardin|"
    r"outdoor|outside|exterior|バルコニ|ベランダ|テラス|屋外|中庭"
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

_YES = re.compile(r"true|t|yes|y|1(\.0)?|x|ja|oui|si|有り?|あり|○")
_NO = re.compile(r"false|f|no|n|none|0(\.0)?|nein|keine?r?|non|nee|nej|nei|なし|無し?")


def use_of(name: str) -> Use | None:
    """What a room is, if its name says that it runs between levels."""
    text = folded(name)
    if _BESIDE_A_SHAFT.search(text):
        return None
    return next((use for use, pattern in _USES.items() if pattern.search(text)), None)


def is_for_fire(zone: str) -> bool | None:
    """Whether a zone's labels say that it is a fire compartment. ``None`` if they name no purpose."""
    text = folded(zone)
    if _FIRE_COMPARTMENT.search(text) or (_FIRE.search(text) and not _FIRE_SERVICE.search(text)):
        return True
    if _FIRE_SERVICE.search(text) or _OTHER_SERVICE.search(text):
        return False
    return True if _COMPARTMENT.search(text) else None


def yes_or_no(value: object) -> bool | None:
    text = folded(value)
    return True if _YES.fullmatch(text) else False if _NO.fullmatch(text) else None
