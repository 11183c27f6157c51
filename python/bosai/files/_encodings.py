"""Working out the encoding of a text file.

General detectors often take a short Western file for a Baltic or Chinese one. So the few encodings that
our users have are judged here by how odd their reading looks, and a detector only advises on the rest.
"""

import codecs
import re

from .._base.errors import InputError, note, warn
from .._base.language import tr

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_LEGACY_NAMES = {"cp1252": "Windows-1252", "cp932": "Shift_JIS (cp932)", "euc_jp": "EUC-JP"}
_NEIGHBOURS = {"gb18030": "GBK (gb18030)", "cp949": "Korean (cp949)", "cp950": "Big5 (cp950)"}
# Characters that are common in each language's tables of buildings and inspections.
_SHARED = (
    "一二三四五六七八九十年月日大中小上下左右北南西前内外本新第防火故障不良合格正常修理建物名地市山水口室"
    "道路安全消通分期用工人出入主高心院校部位号果"
)
_JAPANESE = re.compile(f"[ぁ-ヿ{_SHARED}点検査扉戸番判定結異棟階館東別種類設備置機器要是済指摘否時間数回京]")
_COMMON = {
    "cp932": _JAPANESE,
    "euc_jp": _JAPANESE,
    "gb18030": re.compile(
        f"[{_SHARED}的是在有无门楼层栋座厦区东后编检查结设备类型时间闭器卷帘损坏维已未过异称筑办公商场厂库"
        "梯厅房车广海京华国城园馆医学住宅态状注说明问题单元侧走廊]"
    ),
    "cp950": re.compile(
        ""
        f"[{_SHARED}的是在有無門樓層棟座廈區東後編號檢查結設備類型時間閉器捲損壞維已未過異稱築辦公商場廠庫梯廳房]"
    ),
    "cp949": re.compile(
        ""
        "[가각간강개건검격결경계고공과관교구국그기길나남내년능다단대도동되라로록료리마명목무문물미민바방번별보복본부북분불비빌딩사산상서선설성셔소손수스시식신실아안애양어업없에여역연예오완요용우울원월위유은을음의이인일입있자작장재적전점정제조종주중지진차창체출층치타태터트파판폐품하학한함합항해행형호화확회후]"
    ),
}
_SAMPLE_BYTES = 100_000
_MOST_ODD_SHARE = 0.4
_MOST_STRAY_CONTROLS = 3

_BEYOND_ASCII = re.compile(r"[^\x00-\x7f]+")
_FIRST_HIGH_BYTE = re.compile(rb"[\x80-\xff]")
_WESTERN_RUN = re.compile(r"[À-ÿœ]{1,2}|[À-ÿœ]?[\xa0§©«®°±²³´µ·º»ª¼½¾¡¿£¥€–—‘’“”„…•™][\xa0À-ÿ]?|[–—]+|\xa0+")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")


def decode(content: bytes, encoding: str | None, name: str) -> str:
    """Text without a byte-order mark. `name` is the file's, for messages."""
    encoding = _marked(content) or _checked(encoding) or _unmarked_utf16(content)
    if encoding is not None:
        text = _decode_as(content, encoding, name)
    elif (utf8 := _attempt(content, "utf-8")) is not None:
        text = utf8
    else:
        text = _decode_legacy(content, name)
    if len(_CONTROL.findall(text, 0, 512)) > _MOST_STRAY_CONTROLS and "\x00" in text[:_SAMPLE_BYTES]:
        raise InputError(tr("{file}: this is not a text file", file=name))
    # Old DOS programs end a file with Ctrl-Z.
    return text.lstrip("\ufeff").removesuffix("\x1a")


def _marked(content: bytes) -> str | None:
    return next((encoding for mark, encoding in _MARKS if content.startswith(mark)), None)


def _checked(encoding: str | None) -> str | None:
    if encoding is None:
        return None
    try:
        b"    ".decode(encoding, "ignore")
        known = codecs.lookup(encoding).name
    except (LookupError, TypeError, ValueError):
        raise InputError(
            tr(
                "encoding is {encoding!r}; expected one such as 'utf-8', 'utf-16', 'cp932' or 'cp1252'",
                encoding=encoding,
            )
        ) from None
    # What Windows saves as Shift_JIS holds characters, such as ①, that only its own table has.
    return "cp932" if known == "shift_jis" else known


def _unmarked_utf16(content: bytes) -> str | None:
    """Separators, digits and line ends each put a zero byte on the same side."""
    even, odd = content[:4096:2].count(0), content[1:4096:2].count(0)
    if max(even, odd) <= max(4 * min(even, odd), min(len(content), 4096) // 20):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _attempt(content: bytes, encoding: str) -> str | None:
    try:
        return content.decode(encoding)
    except UnicodeError:
        return None


def _decode_as(content: bytes, encoding: str, name: str) -> str:
    try:
        return content.decode(encoding)
    except UnicodeError as error:
        start = getattr(error, "start", 0)
        line = content[:start].decode(encoding, "ignore").count("\n") + 1
        raise InputError(
            tr(
                "{file}, line {line}: the byte 0x{value:02X} is not valid {encoding}; save the "
                "file as UTF-8, or name its encoding with --encoding",
                file=name,
                line=line,
                value=content[start],
                encoding=encoding,
            )
        ) from None


def _decode_legacy(content: bytes, name: str) -> str:
    first = _FIRST_HIGH_BYTE.search(content)
    start = content.rfind(b"\n", 0, first.start() if first else 0) + 1
    sample = content[start : start + _SAMPLE_BYTES]
    if b"\x00" in sample:
        raise InputError(tr("{file}: this is not a text file", file=name))
    common = {encoding: _common_share(sample, encoding) for encoding in _COMMON}
    likeliest = max(common, key=common.__getitem__)
    as_utf8 = "".join(_BEYOND_ASCII.findall(sample.decode("utf-8", "replace")))
    if 2 * as_utf8.count("\ufffd") <= len(as_utf8) and len(as_utf8) > 3 and common[likeliest] < 0.9:
        # Mostly UTF-8, and damaged: any other reading would garble the sound part.
        return _decode_as(content, "utf-8", name)
    if likeliest in _NEIGHBOURS and common[likeliest] >= 0.5 and (text := _attempt(content, likeliest)):
        note(
            tr(
                "{file}: read as {encoding}; if names look wrong, give --encoding",
                file=name,
                encoding=_NEIGHBOURS[likeliest],
            )
        )
        return text
    odd_shares = {
        encoding: _odd_share(sample.decode(encoding, "replace"), encoding) for encoding in _LEGACY_NAMES
    }
    for encoding in sorted(odd_shares, key=odd_shares.__getitem__):
        if odd_shares[encoding] <= _MOST_ODD_SHARE and (text := _attempt(content, encoding)) is not None:
            # Chinese and Korean text is valid EUC-JP too.
            say = warn if encoding == "euc_jp" and common[encoding] < 0.2 else note
            say(
                tr(
                    "{file}: read as {encoding}; if names look wrong, give --encoding",
                    file=name,
                    encoding=_LEGACY_NAMES[encoding],
                )
            )
            return text
    import charset_normalizer

    guess = charset_normalizer.from_bytes(sample).best()
    line = content.count(b"\n", 0, start) + 1
    raise InputError(
        tr(
            "{file}, line {line}: cannot tell the text's encoding; save the file as UTF-8, "
            "or name it with --encoding{guess}",
            file=name,
            line=line,
            guess=tr(" (perhaps {encoding})", encoding=guess.encoding) if guess else "",
        )
    )


def _common_share(sample: bytes, encoding: str) -> float:
    """The share of the characters beyond ASCII that are common ones. A lone one says nothing."""
    runs = _BEYOND_ASCII.findall(sample.decode(encoding, "replace"))
    common = sum(len(_COMMON[encoding].findall(run)) for run in runs)
    return common / sum(map(len, runs)) if any(len(run) > 1 for run in runs) else 0


def _odd_share(text: str, encoding: str) -> float:
    """The share of the characters beyond ASCII that would be out of place in this encoding's languages."""
    odd, total = 0.0, 0
    for match in _BEYOND_ASCII.finditer(text):
        run, before = match.group(), text[match.start() - 1 : match.start()]
        total += len(run)
        if encoding == "cp1252":
            opens_cell = not before.isalnum() and before != " "
            stray_dash = opens_cell and run in "–—•…™" and text[match.end() : match.end() + 1].isalpha()
            odd += len(run) * (stray_dash or not _WESTERN_RUN.fullmatch(run))
        elif len(run) == 1 and (before.islower() or "｡" <= run <= "ﾟ"):
            odd += 1
        else:
            odd += sum(map(_oddness_in_japanese, run))
    return odd / max(total, 1)


def _oddness_in_japanese(character: str) -> float:
    """Nothing for kana, marks and the first level of kanji, which Shift_JIS puts below 0x99."""
    if "｡" <= character <= "ﾟ":
        return 0.3 if character >= "ｦ" else 1
    code = character.encode("cp932", "ignore")
    return 0 if len(code) == 2 and code[0] < 0x99 else 1
