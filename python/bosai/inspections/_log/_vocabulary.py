"""The words and marks in the cells of a log."""

import re

from ...files._shared import DASHES, PLACEHOLDERS, keyword


def listed(text: str) -> tuple[str, ...]:
    return tuple(word.strip() for word in text.split(","))


def _meanings(words: dict[str, tuple[str, ...]]) -> dict[str, str]:
    return {keyword(word): meaning for meaning, others in words.items() for word in (meaning, *others)}


DEFAULT_KIND = "door"
KINDS = _meanings(
    {
        "door": listed("doors, fire door, fire doors, 扉, 戸, ドア, 防火戸, 防火扉, 防火ドア"),
        "shutter": listed(
            "shutters, fire shutter, fire shutters, roller shutter, シャッター, シャッタ, "
            "防火シャッター, 防火シャッタ"
        ),
    }
)
# Kinds such as "sliding door" or "FD30" keep their name, and share the modes of a built-in kind.
SORTS_OF_KIND = {"shutter": r"\bshutters?$|シャッター?$", "door": r"\bdoors?$|(扉|戸|ドア)$|^fd ?\d+ ?s?$"}

# In the font Wingdings, ü is a tick and û a cross.
TICKS = (*"✓✔✅☑☒√レ○〇◯●■◎*ü", "tick", "ticked", "checked")
CROSSES = (*"×✕✖✗✘☓❌╳û", "x")
TWO_TICKS = "ticked as both passed and failed"
# Stands as the result of a row that has none, among rows that do.
BY_MODES = "as its modes imply"
NO_TICKS = (*"☐□", "unchecked")

NO_INSPECTION = "skip"
LAWFUL_WHEN_BUILT = "既存不適格"
# Marks may have modes straight after them.
MARKS = {"ok": "○〇◯◎⊙⚪⭕✓✔✅☑√", "repaired": "△", "deferred": "×✕✖✗✘☓❌╳"}
RESULTS = _meanings(
    {
        "ok": (
            *MARKS["ok"],
            LAWFUL_WHEN_BUILT,
            *listed(
                "o, okay, pass, passed, good, satisfactory, compliant, normal, no defects, no defect, no "
                "faults, 良, 可, 良好, 合格, 合, 適, 適合, 正常, 指摘なし, 指摘無し, 指摘無, 異常なし, "
                "異常無し, 異常無, 問題なし, 問題無し, 不具合なし, "
                "p, sat, acceptable, serviceable, working, operational, "
                "functional, in order, all ok, good order, in good order, pass with advisories, pass with "
                "advisory, pass with observations, pass with comments, レ, ü, i.o., in ordnung, "
                "mängelfrei, bestanden, conforme, correcto, goed, goedgekeurd, 양호, 정상, 적합"
            ),
        ),
        "repaired": (
            *MARKS["repaired"],
            *listed(
                "fixed, rectified, corrected, adjusted, fixed on site, repaired on site, fixed on the spot, "
                "repaired on the spot, 修理済, 修理済み, 是正済, 是正済み, 調整済, 調整済み, 補修済, "
                "補修済み, 改善済, 改善済み, 即時修理, 現場修理"
            ),
        ),
        "deferred": (
            *MARKS["deferred"],
            *listed(
                "x, fail, failed, failure, ng, no good, not ok, nok, defective, faulty, unsatisfactory, "
                "non-compliant, needs repair, repair needed, repair required, 否, 不良, 不可, 不合格, "
                "不適, 不適合, 要是正, 要修理, 要改善, 要是正の指摘あり, 故障, 指摘あり, 指摘有り, "
                "異常, 異常有, 指摘有, 問題あり, 問題有り, 不具合あり, 作動不良, 動作不良, 閉鎖不良, 不作動, "
                "not passed, did not close, does not close, "
                "異常あり, 異常有り, f, unsat, unacceptable, unserviceable, not working, inoperative, "
                "inoperable, out of order, bad, broken, damaged, defect, fault, defect found, defects "
                "found, fault found, not compliant, not satisfactory, action required, requires repair, "
                "requires attention, remedial, remedial required, remedial work required, remedial works "
                "required, û, n.i.o., nicht in ordnung, mangelhaft, defekt, nicht bestanden, non conforme, "
                "défectueux, no conforme, defectuoso, afgekeurd, 异常, 불량, 부적합"
            ),
        ),
        NO_INSPECTION: (
            *DASHES,
            *listed(
                "/, n/a, na, no access, not accessible, inaccessible, not inspected, no inspection, "
                "not tested, not checked, not applicable, skipped, 未点検, 未実施, 未検査, 点検不可, "
                "点検不能, 立入不可, 入室不可, 不在, 対象外, 該当なし"
            ),
        ),
    }
)
# Words that say outright that the device failed, where a mark may say only that something was noted.
FAILURE_WORDS = {word for word, meaning in RESULTS.items() if meaning == "deferred"} - {
    *("deferred", "x", *MARKS["deferred"], "指摘あり", "指摘有り", "異常あり", "異常有り"),
    *listed("異常, 異常有, 指摘有, 問題あり, 問題有り, 不具合あり"),
    *map(
        keyword, listed("defect, defect found, defects found, action required, requires attention, remedial")
    ),
}
# Results that each firm draws its own line through, so that bosai must ask.
GRADES = {
    *map(
        keyword,
        listed(
            "excellent, fair, average, adequate, poor, very poor, advisory, monitor, worn, missing, replace, "
            "要注意, 経過観察, 要重点点検, 要観察, 要交換, 劣化"
        ),
    )
}
# In a list of defects, these say how far the repair has come.
DEFECT_STATES = dict.fromkeys(
    listed(
        "open, closed, outstanding, pending, in progress, complete, completed, done, resolved, blank, "
        "未対応, 対応中, 対応済, 完了, 未完了"
    ),
    "deferred",
)
# These say how far a visit's paperwork has come, or that a device is in use.
JOB_STATES = {
    *map(keyword, listed("complete, completed, done, closed, submitted, approved, active, in service, 完了"))
}
ON_THE_SPOT = "on site|on the spot|即時|現場|△"
NO_DEFECT = re.compile(
    r"(?:checked|tested|inspected|all|door)?(?:ok|good|fine|satisfactory|(?:in)?(?:good|full)?(?:working)?"
    r"order|ingoodcondition)|nff|nfa|nad|ras|keine|aucune?|"
    r"ninguno|geen|无|없음|(?:no|nil|none|zero|nothing)(?:visible|obvious|apparent|new|further|"
    r"major)?(?:defects?|faults?|issues?|problems?|deficienc(?:y|ies)|damage|actions?|findings?|"
    r"remedials?|(?:remedial)?works?|repairs?)?(?:were|"
    r"was)?(?:found|noted|observed|identified|reported|recorded|seen|required|needed|detected|toreport|"
    r"present)?(?:at(?:the)?timeof(?:inspection|visit|test|survey)|on(?:this)?(?:inspection|visit)|today)?|"
    r"(?:特に)?(?:異常|不具合|指摘|指摘事項|特記事項|問題|故障|特に)は?(?:なし|無し|無|ありません)。?"
)
# What a cell of modes holds when there are none.
NO_MODES = {
    *map(
        keyword,
        (*PLACEHOLDERS, "nil", "n", "0", "false", "無", "特になし", "該当なし", "not applicable", "/"),
    ),
    *(
        word
        for word, meaning in RESULTS.items()
        if meaning == "ok" and word not in ("o", "p", LAWFUL_WHEN_BUILT)
    ),
}

CLASSES = _meanings({"failure": ("故障",), "anomaly": ("異常",), "obstruction": ("障害物", "障害")})
