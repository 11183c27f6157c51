"""The words that logs use, in English and Japanese. In each list of headers the surest comes first."""

import re

from ...files._shared import DASHES, PLACEHOLDERS, keyword


def _split(text: str) -> tuple[str, ...]:
    return tuple(word.strip() for word in text.split(","))


def _meanings(words: dict[str, tuple[str, ...]]) -> dict[str, str]:
    return {keyword(word): meaning for meaning, others in words.items() for word in (meaning, *others)}


COLUMNS = {
    "building": _split(
        "building name, building id, building no, building number, building code, bldg, site, site name, "
        "premises, facility, property, property name, property id, "
        "建物, 建物no, 建物id, 建物名, 建物名称, 建物番号, 建築物, 建築物名, 建築物名称, ビル, ビル名, "
        "施設, 施設名, 物件, 物件名, 棟, 棟名"
    ),
    "kind": _split(
        "device type, device kind, asset type, equipment type, door type, 設備種別, 機器種別, 設備の種類, "
        "防火設備の種類, 設備区分, 対象設備, 点検対象, type, 種別, 種類"
    ),
    "device": _split(
        "device id, device no, device number, device name, door no, door id, door number, door #, door ref, "
        "door reference, door name, asset id, asset no, asset number, asset #, asset tag, asset ref, "
        "asset code, equipment id, equipment no, equipment number, shutter no, shutter id, damper no, "
        "damper id, 扉番号, 扉no, 扉id, 防火戸番号, 防火扉番号, ドア番号, 建具番号, シャッター番号, "
        "機器番号, 機器id, 設備番号, 設備id, 管理番号, 資産番号, door, asset, tag, tag no, equipment, "
        "unit id, 扉, 機器, id"
    ),
    "date": _split(
        "inspection date, date of inspection, date inspected, inspected on, inspected, check date, "
        "date checked, test date, date tested, survey date, visit date, service date, date found, date "
        "raised, defect date, date time, timestamp, 点検日, 点検年月日, 保守点検実施年月日, 保守点検実施日, "
        "保守点検日, 点検実施年月日, 点検実施日, 点検日時, 検査日, 検査年月日, 検査実施日, 調査日, 実施日, "
        "日付, 年月日, 日時, 点検年月, inspection month"
    ),
    "result": _split(
        "inspection result, test result, results, outcome, pass/fail, verdict, judgement, judgment, 判定, "
        "判定結果, 点検結果, 検査結果, 総合判定, 結果, 良否, 合否, status, condition, 評価"
    ),
    "modes": _split(
        "mode, failure modes, failure mode, failure codes, failure code, defect codes, defect code, "
        "fault codes, fault code, defect type, fault type, defects, defect, faults, fault, deficiencies, "
        "deficiency, defects found, defect found, faults found, defect description, 異常の種類, 異常種類, "
        "異常種別, 異常コード, 故障モード, 故障の種類, 不具合の種類, 異常内容, 故障内容, 不具合内容, "
        "不良内容, 指摘事項, 指摘内容, 異常, 不具合"
    ),
    "installed": _split(
        "installed on, install date, installation date, date installed, date of installation, commissioned, "
        "year installed, installation year, 設置日, 設置年月日, 設置年月, 設置年, 竣工日, 竣工年月日, "
        "竣工年月, 竣工年"
    ),
    "repaired_on": _split(
        "repair date, date repaired, date of repair, repaired date, fixed on, date fixed, fix date, "
        "rectified on, date rectified, rectification date, remedial date, remediated on, remediation date, "
        "resolved on, date resolved, closed on, date closed, closed date, repair completed, repaired at, "
        "修理日, 修理年月日, 修理完了日, 是正日, 是正年月日, 是正完了日, 修復日, 修復日時, 復旧日, 補修日, "
        "改善日, 改善年月日, 改修日, 処置日, 対応完了日"
    ),
    "up_days": _split(
        "uptime days, up time days, operating days, 稼働日数, 動作日数, 動作可能時間, 動作可能日数"
    ),
    "down_days": _split(
        "downtime days, down time days, 停止日数, 故障日数, 不作動日数, 動作不能時間, 動作不能日数"
    ),
    "failures": _split("failure count, number of failures, no of failures, 故障数, 故障件数, 故障回数"),
    "devices": _split("device count, number of devices, no of devices, number of doors, 台数, 枚数, 設置数"),
    "inspections": _split("inspection count, number of inspections, 点検回数"),
    "mean_interval_days": _split(
        "mean interval, interval days, average interval days, 平均点検間隔, 点検間隔"
    ),
}
REGISTER_COLUMNS = {
    **{column: COLUMNS[column] for column in ("building", "kind", "device", "installed")},
    "removed": _split(
        "removed on, removal date, date removed, decommissioned, retired, disposal date, 撤去日, 撤去年月日, "
        "廃止日"
    ),
}
ROUND_COLUMNS = {
    "building": COLUMNS["building"],
    "kind": tuple(word for word in COLUMNS["kind"] if word not in ("type", "種別", "種類")),
    "date": (*COLUMNS["date"], "round date", "date of round", "dates", "巡回日"),
}

VAGUE_KIND_HEADERS = ("type", "種別", "種類")
DEFAULT_KIND = "door"
KINDS = _meanings(
    {
        "door": _split("doors, fire door, fire doors, 扉, 戸, ドア, 防火戸, 防火扉, 防火ドア"),
        "shutter": _split(
            "shutters, fire shutter, fire shutters, roller shutter, シャッター, シャッタ, "
            "防火シャッター, 防火シャッタ"
        ),
    }
)
# Kinds such as "sliding door" or "FD30" keep their name, and share the modes of a built-in kind.
SORTS_OF_KIND = {"shutter": r"\bshutters?$|シャッター?$", "door": r"\bdoors?$|(扉|戸|ドア)$|^fd ?\d+ ?s?$"}

# Headers of a place that a device never leaves.
PLACE_HEADERS = ("floor", "level", "storey", "story", "block", "wing", "階", "階数", "設置階", "フロア", "棟")
# Headers that name a building if ids repeat from one of their values to another.
SITE_HEADERS = _split(
    "address, site address, building address, property address, street address, street, postcode, estate, "
    "campus, branch, store, school, hospital, uprn, site id, site code, site ref, 住所, 所在地, 現場, "
    "現場名, 拠点, 店舗, 店舗名, 事業所"
)
# Headers under which one inspection has a row for each thing checked.
CHECK_HEADERS = _split(
    "check, item, check item, question, component, part, element, 点検項目, 検査項目, 項目, 部位"
)
# Headers that ask after a fault, so that yes is bad, and those under which it is good.
ASKS_FOR_FAULT = (
    r"defect|damage|fault|fail|obstruct|missing|broken|wedged|propped|issue|problem|deficien|remedial|required|"
    r"needed|excessive|loose|worn|異常|不良|損傷|変形|障害|不具合|指摘|故障|要是正|破損|腐食"
)
DENIES_FAULT = r"\b(no|not|free|without|clear of)\b|\bun(damaged|obstructed)|ない|なし|無し|なく"
ASKS_IF_SOUND = (
    r"\b(ok|pass|good|sound|intact|secure|correct|work|clos|latch|shut|operat|function|complian|satisf|"
    r"fit|present|condition|releas)|良好|正常|適合|合格|閉鎖|作動"
)
# In the font Wingdings, ü is a tick.
TICKS = (*"✓✔✅☑☒√レ○〇◯●■◎*ü", "tick", "ticked", "checked")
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
            *_split(
                "o, okay, pass, passed, good, satisfactory, compliant, normal, no defects, no defect, "
                "no faults, 良, 可, 良好, 合格, 合, 適, 適合, 正常, 指摘なし, 指摘無し, 指摘無, 異常なし, "
                "異常無し, 異常無, 問題なし"
            ),
        ),
        "repaired": (
            *MARKS["repaired"],
            *_split(
                "fixed, rectified, corrected, adjusted, fixed on site, repaired on site, fixed on the spot, "
                "repaired on the spot, 修理済, 修理済み, 是正済, 是正済み, 調整済, 調整済み, 補修済, "
                "補修済み, 改善済, 改善済み, 即時修理, 現場修理"
            ),
        ),
        "deferred": (
            *MARKS["deferred"],
            *_split(
                "x, fail, failed, failure, ng, no good, not ok, nok, defective, faulty, unsatisfactory, "
                "non-compliant, needs repair, repair needed, repair required, 否, 不良, 不可, 不合格, 不適, "
                "不適合, 要是正, 要修理, 要改善, 要是正の指摘あり, "
                "故障, 指摘あり, 指摘有り, 異常あり, 異常有り"
            ),
        ),
        NO_INSPECTION: (
            *DASHES,
            *_split(
                "/, n/a, na, no access, not accessible, inaccessible, not inspected, no inspection, "
                "not tested, not checked, not applicable, skipped, 未点検, 未実施, 未検査, 点検不可, "
                "点検不能, 立入不可, 入室不可, 不在, 対象外, 該当なし"
            ),
        ),
    }
)
# Words that say outright that the device failed, where a mark may say only that something was noted.
FAILURE_WORDS = {word for word, meaning in RESULTS.items() if meaning == "deferred"} - {
    *("deferred", "x", *MARKS["deferred"], "指摘あり", "指摘有り", "異常あり", "異常有り")
}
# In a list of defects, these say how far the repair has come.
DEFECT_STATES = dict.fromkeys(
    _split(
        "open, closed, outstanding, pending, in progress, complete, completed, done, resolved, blank, "
        "未対応, 対応中, 対応済, 完了, 未完了"
    ),
    "deferred",
)
NO_DEFECT = re.compile(
    r"(?:no|nil|none|zero)(?:defects?|faults?|issues?|problems?|deficienc(?:y|ies)|damage|action|findings?)?"
    r"(?:were|was)?(?:found|noted|observed|identified|reported|recorded|seen|required|detected)?|"
    r"(?:異常|不具合|指摘|指摘事項|問題|故障)は?(?:なし|無し|無|ありません)。?"
)
# What a cell of modes holds when there are none.
NO_MODES = {
    *map(keyword, (*PLACEHOLDERS, "nil", "無", "特になし", "該当なし", "not applicable", "/")),
    *(word for word, meaning in RESULTS.items() if meaning == "ok" and word not in ("o", LAWFUL_WHEN_BUILT)),
}

CATALOGUE_COLUMNS = {
    "kind": COLUMNS["kind"],
    "mode": _split("code, mode code, 記号, コード, 異常の種類"),
    "class": _split("category, classification, 区分, 分類"),
    "description": _split("name, meaning, 内容, 名称, 説明"),
    "unit": _split("part, component, ユニット, 部位"),
}
CLASSES = _meanings({"failure": ("故障",), "anomaly": ("異常",), "obstruction": ("障害物", "障害")})
