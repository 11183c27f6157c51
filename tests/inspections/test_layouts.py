"""One made-up log in each layout that contractors keep, and what is doubted in them."""

import datetime
import gzip
import logging
import pickle
import re
import zipfile

import polars as pl
import pytest

from bosai import BosaiWarning, InputError, inspections
from bosai.inspections._log import NOT_REPAIRED, LogOptions, account_of, doubts_of, history_of
from tests.inspections.made_up_log import (
    DATES,
    DOORS,
    FAILED,
    TRUTH,
    TWO_SITES,
    VISITS,
    either,
    per_door,
    per_visit,
    plain,
    totals,
    word,
)

pytestmark = pytest.mark.filterwarnings("ignore:.*not in the catalogue", "ignore:one constant rate")


TWO_ROWS_OF_DATES = "Door No," + ",,".join(DATES) + ","
LAYOUTS = {
    "a fault written under Fail": per_visit(["Door No,Date,Pass,Fail"], either("✓,", ",Closer leaking")),
    "a cross under Pass": per_visit(["Door No,Date,Pass,Fail"], either("✓,", "✗,")),
    "normal or abnormal": per_visit(["扉番号,点検日,正常,異常"], either("○,", ",○")),
    "a Japanese remark": per_visit(["扉番号,点検日,判定"], either("問題無し", "要是正　閉鎖不良")),
    "initials": per_visit(["Door No,Date,Closer,Latch,Inspector"], either("OK,OK,NG", "OK,NG,F")),
    "a firm called X": per_visit(["Door No,Date,Result,Firm"], either("Pass,X", "Fail,Y")),
    "results in brackets": per_visit(["Door No,Date,Result (closer),Result (latch)"], either("P,P", "P,F")),
    "a job's status": per_visit(["Door No,Date,Closer,Latch,Status"], either("Y,Y,Done", "Y,N,Done")),
    "questions that only seem to ask after faults": per_visit(
        ["Door No,Date,Fail-safe release operates?,Required signage present?,Gaps less than 4mm"],
        either("Yes,Yes,Yes", "Yes,Yes,No"),
    ),
    "questions that do": per_visit(["Door No,Date,Held open?,Any gaps?"], either("No,No", "No,Yes")),
    "no defect in other words": per_visit(
        ["Door No,Date,Defects"], either("No action needed - door in good working order", "Closer")
    ),
    "headers in two languages": per_visit(["扉番号,点検日,判定", "Door No,Date,Result"], word),
    "a row of dates": per_door(
        ["Door No,Visit 1,Visit 2,Visit 3,Visit 4", ",".join(["Date", *DATES])], lambda _, f: word(f)
    ),
    "numbered rows": [
        ["ID", "Ref", "Date", "Result"],
        *([str(number), d, t, word(f)] for number, (d, t, f) in enumerate(VISITS)),
    ],
    "a job's status beside defects": per_visit(["Door No,Date,Status,Defects"], either("Done,", "Done,B")),
    "numbered defects": per_visit(["Door No,Date,Defect 1,Defect 2"], either(",", "H,B")),
    "condition beside a question": per_visit(["Door No,Date,Condition,Closes?"], either("Good,Y", "Good,N")),
    "the kind under Equipment": per_visit(["Ref,Date,Equipment,Result"], lambda f: f"Fire door,{word(f)}"),
    "dates in a grid's cells": per_door(["Door No,2022,2023,2024,2025"], lambda t, f: f"{word(f)} ({t})"),
    "ticks": per_visit(["Door No,Date,Pass,Fail,N/A"], either("✔,,", ",✔,")),
    "crosses as ticks": per_visit(["Door No,Date,OK,Not OK"], either("x,", ",X")),
    "tick and cross": per_visit(["Door No,Date,Pass,Fail"], either("✓,", ",✗")),
    "ones and zeros": per_visit(["Door No,Date,Pass,Fail"], either("1,0", "0,1")),
    "only a fail column": per_visit(["Door No,Date,Failed"], either("", "✓")),
    "only a pass column": per_visit(["Door No,Date,Passed?"], either("Y", "N")),
    "pass with marks": per_visit(["Door No,Date,Pass"], either("✓", "✗")),
    "a Japanese form": per_visit(
        ["防火設備 検査結果表", "扉番号,点検日,検査結果,,,備考", ",,指摘なし,要是正,既存不適格,"],
        either("○,,,", ",○,,調整要"),
    ),
    "ticks under a caption": per_visit(["Door No,Date,Result,", ",,Pass,Fail"], either("✓,", ",✓")),
    "ticks for each check": per_visit(
        ["Door No,Date,Closer,,Latch,", ",,Pass,Fail,Pass,Fail"], either("✓,,✓,", "✓,,,✓")
    ),
    "checklist of marks": per_visit(
        ["Door No,Date,Closer,Latch,Glazing,Notes"], either("✓,✓,N/A,", "✓,✗,N/A,sticks")
    ),
    "checklist with remarks": per_visit(["Door No,Date,Closer,Latch"], either("OK,OK", "OK,Fail - loose")),
    "checklist under a caption": per_visit(
        ["Door No,Date,Checks,,", ",,Closer,Latch,Seals"], either("Pass,Pass,Pass", "Fail,Pass,Fail")
    ),
    "questions": per_visit(
        ["Door No,Date,Closes fully?,Any damage?,Free of damage?"], either("Yes,No,Y", "Yes,Yes,Y")
    ),
    "faults ticked": per_visit(["Door No,Date,Closer fault,Seal damaged"], either(",", "✓,")),
    "a question beside checks": per_visit(
        ["Door No,Date,Closer,Latch,Photo taken"], either("Pass,Pass,N", "Fail,Pass,Y")
    ),
    "defects as Y and N": per_visit(["Door No,Date,Defects"], either("N", "Y")),
    "defects in words": per_visit(["Door No,Date,Defects"], either("No defects found", "Closer leaks")),
    "result in words": per_visit(["Door No,Date,Result"], either("No defects found", "Fail")),
    "異常の有無": per_visit(["扉番号,点検日,異常の有無"], either("無", "有")),
    "repeated pairs": per_door(["Door No" + ",Date,Result" * 4], lambda t, f: f"{t},{word(f)}"),
    "result before date": per_door(["Door No" + ",Result,Date" * 4], lambda t, f: f"{word(f)},{t}"),
    "numbered triples": per_door(
        ["Door No" + "".join(f",Inspection date {n},Result {n},Defects {n},Notes {n}" for n in range(1, 5))],
        lambda t, f: f"{t},{word(f)},{'A' * f},",
    ),
    "第n回": per_door(
        ["扉番号" + "".join(f",第{n}回点検日,第{n}回判定" for n in range(1, 5))],
        lambda t, f: f"{t},{'○×'[f]}",
    ),
    "pairs under years": per_door(
        ["Door No,2022,,2023,,2024,,2025,", ",Date,Result" * 4], lambda t, f: f"{t},{word(f)}"
    ),
    "repeated checklists": per_door(
        ["Door No" + ",Date,Closer,Latch" * 4], lambda t, f: f"{t},Pass,{word(f)}"
    ),
    "ticks under dates": per_door([TWO_ROWS_OF_DATES, ",Pass,Fail" * 4], lambda _, f: ",✓" if f else "✓,"),
    "checks under dates": per_door([TWO_ROWS_OF_DATES, ",Closer,Latch" * 4], lambda _, f: f"{word(f)},Pass"),
    "letters P and F": per_visit(["Door No,Date,Closer,Latch"], either("P,P", "P,F")),
    "ticks under P and F": per_visit(["Door No,Date,P,F"], either("✓,", ",✓")),
    "initials as ticks": per_visit(["Door No,Date,Pass,Fail"], either("JS,", ",JS")),
    "ticks beside a job's status": per_visit(["Door No,Date,OK,Defect,Status"], either("/,,Done", ",/,Done")),
    "ticks under yes and no": per_visit(
        ["Door No,Date,Closes?,,Damaged?,", ",,Yes,No,Yes,No"], either("✓,,,✓", ",✓,,✓")
    ),
    "有 and 無 under 異常": per_visit(["扉番号,点検日,異常,", ",,有,無"], either(",○", "○,")),
    "three rows of headers": per_visit(
        ["扉番号,点検日,検査結果,,", ",,指摘なし,要是正,", ",,,,既存不適格"], either("○,,", ",○,")
    ),
    "faults under a caption": per_visit(["Door No,Date,Defects,", ",,Closer,Latch"], either(",", ",○")),
    "only crosses": per_visit(["Door No,Date,Closer,Latch"], either(",", "X,")),
    "a tick under defects": per_visit(["Door No,Date,Defects"], either("", "✓")),
    "condition among checks": per_visit(["Door No,Date,Closer,Condition"], either("Pass,Good", "Fail,Good")),
    "questions that are no checks": per_visit(
        ["Door No,Date,Closes?,Does not latch,Photo taken?,Double door?"], either("Y,N,N,N", "Y,Y,Y,N")
    ),
    "findings in words": per_visit(["Ref,Carried out,Findings"], either("Nothing to report", "Sticks")),
    "remarks after results": per_visit(["Door No,Date,Result"], either("1 - Pass", "Fail - closer leaks")),
    "in German": per_visit(["Tür-Nr.,Prüfdatum,Ergebnis"], either("i.O.", "n.i.O.")),
    "pairs under any headers": per_door(
        ["Door No" + "".join(f",Visit {n},Found {n}" for n in "ABCD")], lambda t, f: f"{t},{word(f)}"
    ),
    "results in another order": [
        ["Door", *(f"Date {n}" for n in "1234"), *(f"Result {n}" for n in "4321")],
        *([d, *DATES, *(word((d, t) in FAILED) for t in DATES[::-1])] for d in DOORS),
    ],
    "a grid with modes": per_door(
        ["Door No" + "".join(f",Visit {t},Defects" for t in DATES)], lambda _, f: "×,A" if f else "○,"
    ),
    "a column per device": [
        ["Date", *DOORS],
        *([t, *(word((d, t) in FAILED) for d in DOORS)] for t in DATES),
    ],
    "year, month and day": [
        ["Door", "Year", "Month", "Day", "Result"],
        *([d, *t.split("-"), word(f)] for d, t, f in VISITS),
    ],
    "dates as headings": [
        ["Door No", "Result", "Notes"],
        *(row for t in DATES for row in ([f"Date: {t}"], *([d, word((d, t) in FAILED)] for d in DOORS))),
    ],
    "date once per block": [
        ["Date", "Door No", "Result"],
        *([t * (d == "FD01"), d, word(f)] for d, t, f in VISITS),
    ],
    "door once per block": [
        ["Site", "Door No", "Date", "Result"],
        *(["A" * ((d, t) == VISITS[0][:2]), d * (t == DATES[0]), t, word(f)] for d, t, f in sorted(VISITS)),
    ],
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_unfolds_to_the_same_log(layout, csv, xlsx):
    assert totals(csv(LAYOUTS[layout])) == TRUTH
    assert totals(xlsx({"Log": [["Acme Doors Ltd"], [], *LAYOUTS[layout]]})) == TRUTH


def test_a_form_with_merged_cells_and_totals(xlsx):
    rows = [*LAYOUTS["a Japanese form"], ["合計", "", "13", "3"]]
    with pytest.warns(BosaiWarning, match="left out row 20, holding the totals"):
        assert totals(xlsx({"検査": rows}, ["A1:F1", "A2:A3", "B2:B3", "C2:E2", "F2:F3"])) == TRUTH


@pytest.mark.parametrize(
    ("name", "options"),
    [
        *((name, {}) for name in ("checklist.csv", "tick-columns.csv", "year-sheets.xlsx", "timestamp.csv")),
        *((name, {}) for name in ("date-result-pairs.csv", "defects-yes-no.csv", "not-really-xls.xls")),
        ("own-code-list.csv", {"failure_modes": "4.*"}),
        ("year-sheets.xlsx", {"sheet": ["2022", "2023", 3, 4]}),
        ("checklist.csv", {"columns": {"result": ["Closer", "Latch", "Hinges"]}}),
        ("tick-columns.csv", {"columns": {"result": "Fail"}}),
        ("kind-respelt.csv", {"columns": {"kind": ""}}),
        ("fail-but-anomaly.csv", {"failure_modes": "*"}),
    ],
)
def test_the_cases(cases, name, options):
    assert totals(cases / "faults" / "logs" / name, **options) == TRUTH


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("fail-but-anomaly.csv", {}, r"C \(sequence selector\).*--failure-modes"),
        ("id-respelt.csv", {}, "other spellings"),
        ("kind-respelt.csv", {}, "from 'FD30' to 'FD30S'.*--column kind="),
        ("half-swapped.xlsx", {}, "2023-09-03 may be 2023-03-09"),
        ("checklist.csv", {"columns": {"result": "Closer"}}, "failures under 'Latch', 'Hinges'"),
        ("blank-cell.csv", {"skip_bad_rows": True}, "left out row 18"),
    ],
)
def test_a_doubt_is_raised_and_kept(cases, name, options, message):
    with pytest.warns(BosaiWarning, match=message) as caught:
        log = inspections.read(cases / "faults" / "logs" / name, **options)
    assert doubts_of(pickle.loads(pickle.dumps(log))) == tuple(str(one.message) for one in caught)


def test_sites_kinds_and_months(cases, csv):
    logs = cases / "faults" / "logs"
    assert totals(logs / "site-column.csv") == TWO_SITES
    assert totals(logs / "month-grid.csv") == (4, 3, 3470.5, 913.5)
    groups = inspections.summarize(inspections.read(logs / "thesis-headers.csv")).groups
    assert groups["building", "kind"].rows() == [("1", "door"), ("7", "door"), ("11", "shutter")]
    log = inspections.read(
        csv([["扉番号", "竣工年月", "2022年4月", "令和5年4月"], ["1", "1974.5", "○", "×"]])
    )
    assert history_of(log, "").devices["installed"][0] == datetime.date(1974, 5, 15)
    assert inspections.timeline(log).inspections["date"][1] == datetime.date(2023, 4, 15)


def test_any_column_that_parts_same_day_rows_is_suspect(csv):
    rows = [
        ["Where", *plain()[0]],
        *(["N", *row] for row in plain()[1:]),
        *(["S", *row] for row in plain(sound=True)[1:]),
    ]
    with pytest.warns(BosaiWarning, match="--column building=Where"):
        inspections.read(csv(rows))
    assert totals(csv(rows), columns={"building": "Where"}) == TWO_SITES


@pytest.mark.parametrize(
    ("relabel", "message"),
    [
        (lambda door, late: ["Elm Court" if late else "Elm House", door], "from 'Elm House' to 'Elm Court'"),
        (lambda door, late: ["Elm", door[-1] if late else "00" + door[-1]], "other spellings"),
        (lambda door, late: ["Elm", "G" + door[-1] if late else door], "renumbered"),
    ],
)
def test_a_history_cut_by_a_new_name(csv, relabel, message):
    rows = [[*relabel(door, date > "2024"), date, word(failed)] for door, date, failed in VISITS]
    with pytest.warns(BosaiWarning, match=message):
        inspections.read(csv([["Site", "Door", "Date", "Result"], *rows]))


def test_a_sheet_for_each_visit_building_or_kind(xlsx):
    def form(date):
        return [["Door No", "Result"], *([d, word(f)] for d, t, f in VISITS if t == date)]

    assert totals(xlsx({date: form(date) for date in DATES})) == TRUTH
    assert (
        totals(xlsx({f"Sheet{at}": [["Date of inspection:", t], [], *form(t)] for at, t in enumerate(DATES)}))
        == TRUTH
    )
    assert totals(xlsx({"Doors": plain(), "Shutters": plain(sound=True)})) == TWO_SITES
    assert totals(xlsx({"1": [["Site: A"], *plain()], "2": [["Site: B"], *plain(sound=True)]})) == TWO_SITES
    assert totals(xlsx({"Block 1": plain(), "Block 2": plain(sound=True)})) == TWO_SITES
    path = xlsx({"Elm": plain(), "Oak": plain(sound=True), "Notes": [["Ask the porter"]]})
    with pytest.warns(BosaiWarning, match="each is taken as a building"):
        assert totals(path) == TWO_SITES
    assert totals(path, columns={"building": "sheet"}) == TWO_SITES


def test_files_that_overlap_or_are_packed(csv, tmp_path):
    early, late = csv(plain(DATES[:2]), "a.csv"), csv(plain(DATES[1:]), "b.csv")
    assert totals([early, late]) == totals([pl.read_csv(late), early]) == TRUTH
    assert any("4 rows repeat" in line for line in account_of(inspections.read([early, late])))
    assert totals([csv(plain(DATES[:3]), "a.csv"), late]) == TRUTH
    (tmp_path / "a.gz").write_bytes(gzip.compress(early.read_bytes()))
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for path in (tmp_path / "a.gz", late):
            archive.write(path, path.name)
        archive.writestr("__MACOSX/._b.csv", "junk")
    assert totals(tmp_path / "all.zip") == TRUTH
    with pytest.warns(BosaiWarning, match="--column building=file"):
        assert totals([csv(plain(), "north.csv"), csv(plain(sound=True), "south.csv")]) == TWO_SITES


def test_errors_name_the_sheet_and_row_of_the_file(xlsx, csv):
    path = xlsx({"2022": plain(DATES[:1]), "2023": [["Title"], *plain(DATES[1:]), ["FD01", "soon", "Pass"]]})
    with pytest.raises(InputError, match=r"sheet '2023', row 15: date is 'soon'.*--skip-bad-rows"):
        inspections.read(path)
    with pytest.raises(InputError, match=r"row 6: unknown result 'Meh'"):
        inspections.read(csv([*LAYOUTS["repeated pairs"], ["FD05", DATES[0], "Pass", DATES[1], "Meh"]]))
    with pytest.raises(InputError, match="row 18: the inspection is ticked as both"):
        inspections.read(csv([*LAYOUTS["ticks"], ["FD05", DATES[0], "✓", "✓", ""]]))


def test_bad_rows_are_listed_and_only_left_out_on_request(csv):
    bad = [
        ["FD01", "soon", "Pass"],
        ["FD02", "soon", "Fail"],
        ["FD01", DATES[0], "Hm"],
        ["?", DATES[0], "Pass"],
        [*"abcd"],
    ]
    with pytest.warns(BosaiWarning) as caught:
        assert totals(csv([*plain(), *bad]), skip_bad_rows=True) == TRUTH
    said = " ".join(str(one.message) for one in caught)
    assert all(f"left out {rows}" in said for rows in ("rows 18-19", "row 20", "row 21", "row 22"))


def test_a_dated_repair_closes_a_failure(csv):
    def read(*repairs):
        rows = zip(DATES, ("Pass", "Fail", "Fail", "Fail"), ("", *repairs), strict=True)
        return inspections.read(csv([["Door", "Date", "Result", "是正日"], *(["1", *row] for row in rows)]))

    log = read("2023-04-01", "", "")
    history = history_of(log, "")
    assert history.new_failure.tolist() == [False, True, True, False]
    assert history.repaired_day.tolist() == [NOT_REPAIRED, 19448, NOT_REPAIRED, NOT_REPAIRED]
    assert inspections.summarize(log).groups["failures"][0] == 1
    with pytest.raises(InputError, match="row 3: repaired_on is '2023-03-19'; expected a date on or after"):
        read("2023-03-19", "", "")


def test_options_are_saved_and_read_again(csv, tmp_path, bosai_command):
    path = csv([["Tür", "Date", "Result"], *([d, t, "nein" if f else "Pass"] for d, t, f in VISITS)])
    register, saved = csv([["Tür"], *([door] for door in DOORS)], "doors.csv"), tmp_path / "reading.toml"
    flags = ("--column", "device=Tür", "--result-word", "nein=deferred", "--register", register)
    first = bosai_command("inspections", path, *flags, "--save-options", saved, "--json").json
    assert bosai_command("inspections", path, "--options", saved, "--json").json == first
    assert totals(path, options=saved) == TRUTH
    assert totals(path, options=saved, result_words={"nein": "ok"})[1] == 0
    assert list(LogOptions(options=saved).loaded().side_files()) == ["register", "options"]
    saved.write_text("colums = {}")
    with pytest.raises(InputError, match="did you mean 'columns'"):
        inspections.read(path, options=saved)


@pytest.mark.parametrize(
    ("encoding", "site"),
    [("gbk", "北京中心大厦"), ("cp949", "서울중앙빌딩"), ("euc_jp", "東京本館"), ("cp932", "東京本館")],
)
def test_neighbouring_encodings(csv, encoding, site):
    path = csv([["Site", *plain()[0]], *([site, *row] for row in plain()[1:])], encoding=encoding)
    assert history_of(inspections.read(path), "").devices["building"][0] == site


def test_clean_public_logs_raise_no_doubt(public_data, caplog):
    caplog.set_level(logging.INFO, "bosai")
    assert "1,031 devices" in repr(log := inspections.read(public_data / "lifts-weekly.csv.gz"))
    assert doubts_of(log) == account_of(log) == ()


@pytest.mark.parametrize(
    ("headers", "dates"),
    [
        (["Door,2022,,2023", ",Mar,Sep,Mar"], ["2022-03-15", "2022-09-15", "2023-03-15"]),
        (["Door,2022年度,,", ",4月,10月,1月"], ["2022-04-15", "2022-10-15", "2023-01-15"]),
        (["Checks in 2022", "Door,Apr,Oct,Jan"], ["2022-04-15", "2022-10-15", "2023-01-15"]),
        (["Door,Q1 2022,2022 H2,202301"], ["2022-02-15", "2022-10-01", "2023-01-15"]),
    ],
)
def test_parts_of_a_year_are_separate_visits(csv, headers, dates):
    log = inspections.read(csv([*(row.split(",") for row in headers), ["D1", "○", "×", "○"]]))
    assert list(map(str, inspections.timeline(log).inspections["date"])) == dates


@pytest.mark.parametrize(
    ("headers", "passed", "failed", "message", "words"),
    [
        ("Sound,Unsound", "✓,", ",✓", "'Sound=ok'", {"Sound": "ok", "Unsound": "deferred"}),
        ("Pass,Major", "✓,", ",✓", "unknown result 'Major'", {"Major": "deferred"}),
        ("Closer,Latch", "✓,✓", "✓,", "blank=deferred", {"blank": "deferred"}),
        ("Defects", "Shuts well", "A", "WORD=ok", {"Shuts well": "ok"}),
        ("Result", "Good", "Poor", "(?!.*skip-bad-rows)unknown result", {"Poor": "deferred"}),
    ],
)
def test_what_cannot_be_told_is_asked_and_the_remedy_works(csv, headers, passed, failed, message, words):
    path = csv(per_visit([f"Door No,Date,{headers}"], either(passed, failed)))
    with pytest.raises((InputError, BosaiWarning), match=message):
        inspections.read(path)
    assert totals(path, result_words=words) == TRUTH


def test_a_grid_that_marks_only_failures(csv):
    path = csv(per_door([",".join(["Door", *DATES])], lambda _, failed: "X" * failed))
    with pytest.warns(BosaiWarning, match="blank=ok"):
        inspections.read(path)
    assert totals(path, result_words={"blank": "ok"}) == TRUTH


@pytest.mark.parametrize("cell", ["7.2 seal / 4.1 closer", "[7.2][4.1]", "7.2 - 4.1"])
def test_a_loose_list_of_codes(csv, cell):
    assert totals(csv(per_visit(["Door,Date,Defects"], either("", cell))), failure_modes="4.*") == TRUTH


def days_later(rows, days):
    return [
        [d, str(datetime.date.fromisoformat(t) + datetime.timedelta(days)), *rest] for d, t, *rest in rows
    ]


def test_two_sites_that_share_ids_are_parted_or_doubted(csv, xlsx):
    header, elm, oak = plain()[0], plain()[1:], plain(sound=True)[1:]

    def with_column(name, second):
        return csv([[*header, name], *([*row, "Elm"] for row in elm), *([*row, "Oak"] for row in second)])

    assert totals(with_column("Location", oak)) == TWO_SITES
    assert totals(csv([header, ["Elm House"], *elm, ["Oak House"], *oak])) == TWO_SITES
    assert totals(csv([["Site: Elm"], header, *elm, ["Site: Oak"], header, *oak])) == TWO_SITES
    for write, message in (
        (lambda: with_column("Ward", days_later(oak, 9)), "--column building=Ward"),
        (lambda: with_column("Code", days_later(oak, 9)), "--column building=Code"),
        (lambda: csv([header, *elm, *oak]), "two rows for one date"),
        (lambda: xlsx({"Sheet1": plain(), "Sheet2": plain(sound=True)}), "--column building=sheet"),
    ):
        with pytest.warns(BosaiWarning, match=message):
            inspections.read(write())


def test_exports_that_overlap_in_other_words_are_one_building(csv):
    later = [["Asset ID", "Date", "Outcome"], *([d, t, "×" if f else "○"] for d, t, f in VISITS[4:])]
    assert totals([csv(plain(DATES[:3]), "contractor.csv"), csv(later, "owner.csv")]) == TRUTH


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (["Elm House", "FDO2", DATES[1]], "'FD02' and 'FDO2'"),
        (["Elm Huose", "FD02", DATES[1]], "from 'Elm House' to 'Elm Huose'"),
        (["Elm House", "FD02", "2013-03-20"], "row 7: the inspection of 2013-03-20 lies years before"),
    ],
)
def test_one_mistyped_row(csv, row, message):
    rows = [["Elm House", *one] for one in plain()[1:]]
    rows[5] = [*row, "Fail"]
    with pytest.warns(BosaiWarning, match=message):
        inspections.read(csv([["Site", *plain()[0]], *rows]))


def test_an_estate_with_alike_names_and_changing_doors_raises_no_doubt(csv):
    rows = [["Site", "Door", "Date", "Result", "Inspector", "Location"]]
    for at, site in enumerate(["Block A", "Block B", "North Tower", "South Tower", "Elm House", "Elm Court"]):
        for visit in range(4):
            date = f"{2000 + 3 * at + visit // 2}-{1 + 6 * (visit % 2):02}-15"
            doors = [f"{n}{leaf}" for n in range(visit // 2, 3 + at + visit // 2) for leaf in "LR"]
            rows += [
                [site, d, date, word(d == "1L" and visit == 1), "AB"[visit % 2], f"Room {d}"] for d in doors
            ]
    assert doubts_of(inspections.read(csv(rows))) == ()


def test_a_years_sheet_is_read_in_whatever_layout(xlsx):
    sheets = {f"Test {date[:4]}": plain([date]) for date in DATES}
    sheets["Test 2024"] = [row for row in LAYOUTS["ticks"] if row[1] in ("Date", DATES[2])]
    assert totals(xlsx(sheets)) == TRUTH


@pytest.mark.parametrize(
    ("headers", "passed", "failed", "message"),
    [
        ("Closer,Latch,Hinges", "OK,,OK", "OK,Sticking,OK", "did not count 'Latch'"),
        ("Closer,Latch,Signage", "Pass,Pass,Yes", "Pass,Pass,No", "did not count 'Signage'"),
        ("Closes?,Tested for leaks?", "Yes,Yes", "No,Yes", "yes under 'Tested for leaks.' .* usual answer"),
        ("Closer,Latch,Seals", "Pass,Pass,Fitted", "Pass,Pass,Fail", "did not count 'Seals'"),
        ("Result,Closer,Latch", "Pass,Y,Y", "Pass,N,Y", "failures under 'Closer', which"),
        ("Status,Pass,Fail", "OK,✓,", "OK,,✓", "failures under 'Fail'"),
        ("Status,Defects found?", "OK,N", "OK,Y", "failures under 'Defects found"),
        ("Closer,Damage", "✓,✗", "✓,✓", "cross under 'Damage' .* usual mark"),
        ("Date inspected,Result", "2025-01-01,Pass", "2025-01-01,Fail", "not 'Date inspected'"),
        ("Result,Closer", "Pass,", "Pass,X", "failures under 'Closer'"),
    ],
)
def test_a_check_is_never_passed_over_in_silence(csv, headers, passed, failed, message):
    with pytest.warns(BosaiWarning) as caught:
        inspections.read(csv(per_visit([f"Door No,Date,{headers}"], either(passed, failed))))
    assert any(re.search(message, str(warning.message)) for warning in caught)


def test_an_answer_that_describes_a_door_is_no_check(csv):
    rows = [[*plain()[0], "On escape route"], *([*row, "NY"[row[0] != "FD03"]] for row in plain()[1:])]
    assert totals(csv(rows)) == TRUTH


def test_blanks_that_may_be_the_failures_are_not_offered_for_skipping(csv):
    with pytest.raises(InputError, match="blank=MEANING") as caught:
        inspections.read(csv(per_visit(["Door No,Date,Pass"], either("✓", ""))))
    assert "--skip-bad-rows" not in str(caught.value)


def test_files_named_for_buildings_are_never_joined(csv):
    assert totals([csv(plain(sound=True), f"{name}.csv") for name in ("Elm House", "Oak Court")])[0] == 8


def test_grades_are_asked_about(csv):
    path = csv(per_visit(["Door No,Date,Closer,Latch"], either("Good,Fair", "Good,Poor")))
    with pytest.raises(InputError, match="unknown result 'Fair'"):
        inspections.read(path)
    assert totals(path, result_words={"fair": "ok", "poor": "deferred"}) == TRUTH


def test_ids_that_only_number_the_rows(csv):
    rows = [["No", "Where", "Date", "Result"], *([str(n), *row] for n, row in enumerate(plain()[1:]))]
    with pytest.warns(BosaiWarning, match="may number the rows"):
        inspections.read(csv(rows))
    assert totals(csv(rows), columns={"device": "Where"}) == TRUTH


def test_a_sheet_named_for_a_year_completes_its_dates(xlsx):
    def results(date):
        return [[door, word(failed)] for door, t, failed in VISITS if t == date]

    titled = {t[:4]: [[f"点検日 {t[:4]}年3月{t[8:]}日"], ["扉番号", "判定"], *results(t)] for t in DATES}
    assert totals(xlsx(titled)) == TRUTH
    fiscal = {
        f"{int(t[:4]) - 1}年度": [["扉番号", "判定", "点検日"], *([*r, f"3月{t[8:]}日"] for r in results(t))]
        for t in DATES
    }
    assert totals(xlsx(fiscal)) == TRUTH
    short = {t[:4]: [["Door", "Result", "Date"], *([*r, f"{t[8:]} Mar"] for r in results(t))] for t in DATES}
    assert totals(xlsx(short)) == TRUTH


def test_each_file_has_its_own_order_of_day_and_month(csv):
    def written(dates, form):
        return [plain()[0], *([d, form.format(*t.split("-")), r] for d, t, r in plain(dates)[1:])]

    british, american = written(DATES[:3], "{2}/{1}/{0}"), written(DATES[2:], "{1}/{2}/{0}")
    assert totals([csv(british, "a.csv"), csv(american, "b.csv")]) == TRUTH


@pytest.mark.parametrize("names", [("Old Hall", "New Hall"), ("May House", "June House"), ("旧館", "新館")])
def test_buildings_whose_names_sound_like_times(csv, xlsx, names):
    first, second = names
    assert totals(xlsx({first: plain(), second: plain(sound=True)})) == TWO_SITES
    assert totals(csv([[first], *plain(), [], [second], *plain(sound=True)])) == TWO_SITES
