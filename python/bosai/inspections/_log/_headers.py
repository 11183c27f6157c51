"""The headers of a log. In each list the surest comes first."""

import itertools

from ._vocabulary import listed


def _each(form: str, firsts: str, seconds: str) -> tuple[str, ...]:
    return tuple(itertools.starmap(form.format, itertools.product(listed(firsts), listed(seconds))))


_THINGS = (
    "door, fire door, doorset, shutter, fire shutter, damper, fire damper, opening, device, asset, equipment"
)
_VISITS = "inspection, insp, check, test, survey, visit, service, audit"

COLUMNS = {
    "building": listed(
        "building name, building id, building no, building number, building code, bldg, site, site name, "
        "premises, facility, property, property name, property id, 建物, 建物no, 建物id, 建物名, 建物名称, "
        "建物番号, 建築物, 建築物名, 建築物名称, ビル, ビル名, 施設, 施設名, 物件, 物件名, 棟, 棟名, "
        "gebäude, bâtiment, edificio, gebouw, 建筑, 建筑名称, 건물, 건물명"
    ),
    "kind": listed(
        "device type, device kind, asset type, equipment type, door type, 設備種別, 機器種別, 設備の種類, "
        "防火設備の種類, 設備区分, 対象設備, 点検対象, type, 種別, 種類"
    ),
    "device": (
        *listed(
            "device id, device no, device number, device name, door no, door id, door number, door #, door "
            "ref, door reference, door name, asset id, asset no, asset number, asset #, asset tag, asset "
            "ref, asset code, equipment id, equipment no, equipment number, shutter no, shutter id, damper "
            "no, damper id, 扉番号, 扉no, 扉id, 防火戸番号, 防火扉番号, ドア番号, 建具番号, "
            "シャッター番号, 機器番号, 機器id, 設備番号, 設備id, 管理番号, 資産番号"
        ),
        *_each("{} {}", _THINGS, "id, no, number, num, nr, #, ref, ref no, reference, identifier"),
        *_each(
            "{}{}",
            "防火設備, 防火戸, 防火扉, 防火シャッター, シャッター, 建具, 扉, 設備, 機器",
            "番号, no, id",
        ),
        *listed(
            "door, asset, tag, tag no, equipment, unit id, 扉, 機器, 建具記号, 建具符号, tür, tür nr, "
            "türnummer, porte, n° porte, n° de porte, numéro de porte, puerta, nº puerta, nº de puerta, "
            "deur, deurnummer, porta, 门编号, 防火门编号, 设备编号, 문번호, 방화문번호, 설비번호, "
            "관리번호, id"
        ),
    ),
    "date": (
        *listed(
            "inspection date, date of inspection, date inspected, inspected on, inspected, check date, "
            "date checked, test date, date tested, survey date, visit date, service date, date found, date "
            "raised, defect date, date time, timestamp, 点検日, 点検年月日, 保守点検実施年月日, "
            "保守点検実施日, 保守点検日, 点検実施年月日, 点検実施日, 点検日時, 検査日, 検査年月日, "
            "検査実施日, 調査日, 実施日, 日付, 年月日, 日時, 点検年月, inspection month"
        ),
        *_each("{} {}", _VISITS, "date, datetime, date time, date/time"),
        *_each("{} {}", "date of", _VISITS),
        *listed(
            "inspected at, checked on, tested on, date/time, 検査実施年月日, datum, prüfdatum, date de "
            "contrôle, date de visite, fecha, fecha de inspección, inspectiedatum, 日期, 检查日期, 점검일, "
            "점검일자"
        ),
    ),
    "result": (
        *listed(
            "inspection result, test result, results, outcome, pass/fail, verdict, judgement, judgment, "
            "判定, 判定結果, 点検結果, 検査結果, 総合判定, 結果, 良否, 合否, status, condition, 評価"
        ),
        *_each("{} {}", f"overall, final, {_VISITS}", "result, outcome"),
        *listed(
            "p/f, pass or fail, 点検判定, ergebnis, prüfergebnis, résultat, resultado, resultaat, esito, "
            "结果, 检查结果, 결과, 점검결과"
        ),
    ),
    "modes": listed(
        "mode, failure modes, failure mode, failure codes, failure code, defect codes, defect code, "
        "fault codes, fault code, defect type, fault type, defects, defect, faults, fault, deficiencies, "
        "deficiency, defects found, defect found, faults found, defect description, 異常の種類, 異常種類, "
        "異常種別, 異常コード, 故障モード, 故障の種類, 不具合の種類, 異常内容, 故障内容, 不具合内容, "
        "不良内容, 指摘事項, 指摘内容, 異常, 不具合"
    ),
    "installed": listed(
        "installed on, install date, installation date, date installed, date of installation, commissioned, "
        "year installed, installation year, 設置日, 設置年月日, 設置年月, 設置年, 竣工日, 竣工年月日, "
        "竣工年月, 竣工年"
    ),
    "repaired_on": listed(
        "repair date, date repaired, date of repair, repaired date, fixed on, date fixed, fix date, "
        "rectified on, date rectified, rectification date, remedial date, remediated on, remediation date, "
        "resolved on, date resolved, closed on, date closed, closed date, repair completed, repaired at, "
        "修理日, 修理年月日, 修理完了日, 是正日, 是正年月日, 是正完了日, 修復日, 修復日時, 復旧日, 補修日, "
        "改善日, 改善年月日, 改修日, 処置日, 対応完了日"
    ),
    "up_days": listed(
        "uptime days, up time days, operating days, 稼働日数, 動作日数, 動作可能時間, 動作可能日数"
    ),
    "down_days": listed(
        "downtime days, down time days, 停止日数, 故障日数, 不作動日数, 動作不能時間, 動作不能日数"
    ),
    "failures": listed("failure count, number of failures, no of failures, 故障数, 故障件数, 故障回数"),
    "devices": listed("device count, number of devices, no of devices, number of doors, 台数, 枚数, 設置数"),
    "inspections": listed("inspection count, number of inspections, 点検回数"),
    "mean_interval_days": listed(
        "mean interval, interval days, average interval days, 平均点検間隔, 点検間隔"
    ),
}
# A row may hold one of each of these for each of several visits.
REPEATABLE = ("date", "result", "modes", "repaired_on")
REGISTER_COLUMNS = {
    **{column: COLUMNS[column] for column in ("building", "kind", "device", "installed")},
    "removed": listed(
        "removed on, removal date, date removed, decommissioned, retired, disposal date, 撤去日, 撤去年月日, "
        "廃止日"
    ),
}
ROUND_COLUMNS = {
    "building": COLUMNS["building"],
    "kind": tuple(word for word in COLUMNS["kind"] if word not in ("type", "種別", "種類")),
    "date": (*COLUMNS["date"], "round date", "date of round", "dates", "巡回日"),
}

CATALOGUE_COLUMNS = {
    "kind": COLUMNS["kind"],
    "mode": listed("code, mode code, 記号, コード, 異常の種類"),
    "class": listed("category, classification, 区分, 分類"),
    "description": listed("name, meaning, 内容, 名称, 説明"),
    "unit": listed("part, component, ユニット, 部位"),
}

# These stand for a column only where nothing better does.
VAGUE_HEADERS = ("timestamp", "status", "condition")
VAGUE_KIND_HEADERS = ("type", "種別", "種類")
LAST_RESORTS = {
    "device": listed(
        "fire door, doorset, shutter, damper, opening, barcode, qr code, serial no, serial number, ref, "
        "reference, ref no, item no, unit, unit no, no, number, #, 符号, 記号, 番号"
    ),
    "modes": listed(
        "findings, finding, issues, issue, issues found, problems, problem, problems found, defects noted, "
        "defects identified, faults noted, defect details, fault description, no of defects, "
        "number of defects, defect count, 所見, 不備内容, 不良箇所, "
        "mängel, mangel, défauts, anomalies, defectos, gebreken, difetti, 缺陷, 결함"
    ),
}
# A column of dates under such a header is not that of the inspections.
OTHER_DATES = (
    r"due|next|expir|plan|schedul|target|deadline|instal|built|manufact|warrant|repair|fix|rectif|remed|"
    r"clos|creat|modif|updat|print|export|invoic|次回|予定|期限|設置|製造|修理|是正|更新|登録|作成|出力|"
    r"nächst|prochain"
)
# Headers of a place that a device never leaves.
PLACE_HEADERS = ("floor", "level", "storey", "story", "block", "wing", "階", "階数", "設置階", "フロア", "棟")
# Headers that name a building if ids repeat from one of their values to another.
SITE_HEADERS = listed(
    "address, site address, building address, property address, street address, street, postcode, estate, "
    "campus, branch, store, school, hospital, uprn, site id, site code, site ref, 住所, 所在地, 現場, "
    "現場名, 拠点, 店舗, 店舗名, 事業所"
)
MAY_NAME_A_SITE = (
    r"(location|block|tower|house|place|client|customer|scheme|project|standort|objekt)( name)?|場所|館"
)
NAMES_A_PLACE = (
    r"site|location|premises|propert|address|build|tower|block|ward|wing|zone|area|client|customer|tenant|"
    r"house|place|where|leaf|場所|位置|館|棟|顧客|standort|objekt|lieu"
)
# What changes from one visit to the next, and tells no devices apart.
NAMES_A_VISIT = (
    r"inspector|engineer|technician|surveyor|contractor|\bby\b|sign|initial|name|type|visit|round|season|"
    r"month|quarter|half|period|freq|note|comment|remark|担当|者|種別|区分|回|期|備考|prüfer"
)
# Initials such as NG, F and OK are no results.
NAMES_A_PERSON = (
    r"^(inspector|engineer|technician|surveyor|contractor|assessor|tester)s?( name| id)?$|\bby$|initials|"
    r"signature|担当$|者(名|印)?$"
)
NAMES_AN_EXPORT = r"export|print|modified|updated|download|出力|更新"
SURELY_A_BUILDING = (
    r".+ (house|court|block|building|tower|hall|lodge|school|hospital|centre|center|road|street|annexe?)|"
    r"(block|building|tower|site) \w{1,3}|.+(館|棟|ビル|校舎|工場|病院|センター)"
)
NAMES_A_REMARK = r"note|comment|remark|detail|descri|action|備考|所見|内容|措置|コメント"
# Headers under which one inspection has a row for each thing checked.
CHECK_HEADERS = listed(
    "check, item, check item, question, component, part, element, test, test item, 点検項目, 検査項目, "
    "項目, 部位"
)
# Headers that ask after a fault, so that yes is bad, and those under which it is good.
ASKS_FOR_FAULT = (
    r"defect|damage|fault|fail(?![- ]?(safe|secure))|obstruct|missing|broken|wedged|propped|held open|issue|"
    r"problem|deficien|remedial|^any\b|(?<!\bas )(?<!where )(?<!if )(required|needed)\W*(y/n\W*)?$|"
    r"excessive|loose|worn|\bholes?\b|crack|warp|\bbent|stick(s|ing)\b|bind|leak|corro|rust|blocked|exceed|"
    r"\b(over|(more|greater|larger|wider) than) \d|\btoo\b|\bbad\b|mängel|défaut|異常|不良|損傷|変形|障害|"
    r"不具合|指摘|故障|要是正|破損|腐食"
)
DENIES_FAULT = r"\b(no|not|free|without|clear of)\b|\bun(damaged|obstructed)|ない|なし|無し|なく"
DENIES_SOUND = r"\b(not|cannot)\b|n't|しない|不可"
# Questions about the visit or the device's make, whose answer is no result.
ASKS_NO_CHECK = (
    r"\b(repaired|fixed|rectified|follow.?up)\b|"
    r"\b(photo(graph)?s?|pictures?|images?|signed|invoiced?|quoted?|notified|informed|reported|sent|"
    r"occupied)\b|^(double( door| leaf)?|glazed|access)\W*$|access (required|needed|gained|granted)|写真|"
    r"報告|請求|(remedial|repair|works|job)\w* (\w+ )?(complete|done)"
)
ASKS_IF_SOUND = (
    r"(\b|_)(ok|pass|good|sound|intact|secure|correct|work|clos|latch|shut|operat|function|complian|satisf|"
    r"fit|present|condition|releas)|良好|正常|適合|合格|閉鎖|作動"
)
