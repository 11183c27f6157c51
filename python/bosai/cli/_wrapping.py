"""Breaking lines of Japanese, which has no spaces to break at."""

import re

from rich.cells import cell_len

_OPENING, _CLOSING = "（「『(", "、。，．：；！？）」』)・ー〜…%％ゃゅょっァィゥェォャュョッ"
# A figure or Latin word stays whole, no line ends in an opening mark, and none starts with a closing one.
_UNBROKEN = re.compile(rf"[{_OPENING}]*(?:[!-~\xa1-\u2fff]+|[^ ])[{_CLOSING}]* *| +")


def packed(pieces: list[str], width: int) -> list[str]:
    """The pieces in order, as many on a line as fit."""
    lines, used = [""], 0
    for piece in pieces:
        if used and used + cell_len(piece.rstrip()) > width:
            lines.append("")
            used = 0
        lines[-1] += piece
        used += cell_len(piece)
    return [line.rstrip() for line in lines]


def wrapped(text: str, width: int) -> str:
    return "\n".join(line for given in text.split("\n") for line in packed(_UNBROKEN.findall(given), width))
