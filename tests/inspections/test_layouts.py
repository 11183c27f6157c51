"""One made-up log in each layout that contractors keep. Its totals were worked out by hand."""

import datetime
import gzip
import logging
import pickle
import zipfile

import openpyxl
import polars as pl
import pytest

from bosai import BosaiWarning, InputError, inspections
from bosai.inspections._log import NOT_REPAIRED, LogOptions, account_of, doubts_of, history_of

DOORS = ["FD01", "FD02", "FD03", "FD04"]
DATES = ["2022-03-14", "2023-03-20", "2024-03-18", "2025-03-17"]
FAILED = {("FD02", DATES[1]), ("FD01", DATES[2]), ("FD04", DATES[3])}
VISITS = [(door, date, (door, date) in FAILED) for date in DATES for door in DOORS]
TRUTH = (4, 3, 3482.5, 913.5)
TWO_SITES = (8, 3, 7878.5, 913.5)

pytestmark = pytest.mark.filterwarnings("ignore:.*not in the catalogue", "ignore:one constant rate")


def totals(source, **options):
    groups = inspections.summarize(inspections.read(source, **options), by=[]).groups
    return groups["devices", "failures", "up_days", "down_days"].row(0)


def word(failed):
    return "Fail" if failed else "Pass"


def plain(dates=DATES, *, sound=False):
    return [
        ["Door No", "Date", "Result"],
        *([d, t, word(f and not sound)] for d, t, f in VISITS if t in dates),
    ]


def per_visit(headers, cells):
    return [*(header.split(",") for header in headers), *([d, t, *cells(f).split(",")] for d, t, f in VISITS)]


def per_door(headers, cells):
    rows = ([d, *(cell for t in DATES for cell in cells(t, (d, t) in FAILED).split(","))] for d in DOORS)
    return [*(header.split(",") for header in headers), *rows]


@pytest.fixture
def csv(tmp_path):
    def save(rows, name="log.csv", encoding="utf-8"):
        (tmp_path / name).write_text("".join(",".join(row) + "\n" for row in rows), encoding)
        return tmp_path / name

    return save


@pytest.fixture
def xlsx(tmp_path):
    def save(sheets, merged=()):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append([cell or None for cell in row])
            for cells in merged:
                sheet.merge_cells(cells)
        book.save(tmp_path / "log.xlsx")
        return tmp_path / "log.xlsx"

    return save


def either(passed, failed):
    return lambda has_failed: failed if has_failed else passed


TWO_ROWS_OF_DATES = "Door No," + ",,".join(DATES) + ","
LAYOUTS = {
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
    path = xlsx({"Block 1": plain(), "Block 2": plain(sound=True), "Notes": [["Ask the porter"]]})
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


def test_defects_with_a_register_and_rounds(csv):
    register = csv([["Door No", "Traffic"], *([door, "high"] for door in DOORS)], "register.csv")
    rounds = csv([["Date"], *([date] for date in DATES)], "rounds.csv")
    defects = csv(
        [
            ["Door", "Date found", "Defect", "Status"],
            *([d.lower(), t, "A", "Closed"] for d, t in sorted(FAILED)),
        ]
    )
    assert totals(defects, register=register, rounds=rounds) == TRUTH
    assert "Traffic" in inspections.read(defects, register=register, rounds=rounds).columns
    with pytest.warns(BosaiWarning, match="with no --register"):
        assert totals(defects, rounds=rounds)[:2] == (3, 3)
    with pytest.raises(InputError, match=r"row 2: device is 'FD09'; expected one that .*register.csv lists"):
        inspections.read(csv([["Door", "Date"], ["FD09", DATES[1]]]), register=register, rounds=rounds)
    # Found two days into a round, and still there on the next.
    late = csv([["Door", "Date", "Repaired on"], ["FD01", "2023-03-22", "2024-06-01"]])
    assert totals(late, register=register, rounds=rounds) == (4, 1, 4396 - 730.5, 373 / 2 + 362 + 182)


def test_rounds_are_by_building_and_skip_devices_not_yet_there():
    register = {"site": ["A", "B"], "door": ["1", "1"], "installed": [None, "2023-01-01"]}
    rounds = {"site": ["a", "a", "b", "b", "b"], "date": [*DATES[:2], *DATES[:3]]}
    defects = {"site": ["B"], "door": ["1"], "date": [DATES[2]]}
    assert totals(defects, register=register, rounds=rounds) == (2, 1, 371 + 182, 182)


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
