"""Working out the encoding of a text file.

General detectors often take a short Western file for a Baltic or Chinese one. So the few encodings that
our users have are judged here by how odd their reading looks, and a detector only advises on the rest.
"""

import codecs
import re

from .._base.errors import InputError, note

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_LEGACY_NAMES = {"cp1252": "Windows-1252", "cp932": "Shift_JIS (cp932)", "euc_jp": "EUC-JP"}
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
        raise InputError(f"{name}: this is not a text file")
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
            f"encoding is {encoding!r}; expected one such as 'utf-8', 'utf-16', 'cp932' or 'cp1252'"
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
            f"{name}, line {line}: the byte 0x{content[start]:02X} is not valid {encoding}; "
            "save the file as UTF-8, or name its encoding with --encoding"
        ) from None


def _decode_legacy(content: bytes, name: str) -> str:
    first = _FIRST_HIGH_BYTE.search(content)
    start = content.rfind(b"\n", 0, first.start() if first else 0) + 1
    sample = content[start : start + _SAMPLE_BYTES]
    if b"\x00" in sample:
        raise InputError(f"{name}: this is not a text file")
    as_utf8 = "".join(_BEYOND_ASCII.findall(sample.decode("utf-8", "replace")))
    if 2 * as_utf8.count("\ufffd") <= len(as_utf8) and len(as_utf8) > 3:
        # Mostly UTF-8, and damaged: any other reading would garble the sound part.
        return _decode_as(content, "utf-8", name)
    odd_shares = {
        encoding: _odd_share(sample.decode(encoding, "replace"), encoding) for encoding in _LEGACY_NAMES
    }
    for encoding in sorted(odd_shares, key=odd_shares.__getitem__):
        if odd_shares[encoding] <= _MOST_ODD_SHARE and (text := _attempt(content, encoding)) is not None:
            note(f"{name}: read as {_LEGACY_NAMES[encoding]}; if names look wrong, give --encoding")
            return text
    import charset_normalizer

    likeliest = charset_normalizer.from_bytes(sample).best()
    line = content.count(b"\n", 0, start) + 1
    raise InputError(
        f"{name}, line {line}: cannot tell the text's encoding; save the file as UTF-8, or name it with "
        f"--encoding{f' (perhaps {likeliest.encoding})' if likeliest else ''}"
    )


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
