"""Each form of a text file gives the same inspections as the clean one."""

import csv
import datetime
import gzip
import itertools

import pytest

from bosai import BosaiWarning, InputError, inspections

JAPANESE = {"North": "北館①", "South": "南ビル"}
WESTERN = {"North": "Bâtiment Nord – é", "South": "Süd"}
WIDE = {code: code + 0xFEE0 for code in range(0x21, 0x7F)}


def each(rows, change):
    return [[change(cell) for cell in row] for row in rows]


def renamed(rows, names):
    return each(rows, lambda cell: names.get(cell, cell))


@pytest.mark.parametrize("separator", [",", ";", "\t"])
@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        *((name, JAPANESE) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp932")),
        ("cp1252", WESTERN),
        ("euc_jp", {"North": "北館", "South": "南ビル"}),
    ],
)
def test_encodings_and_separators(rows, saved, is_clean, encoding, names, separator):
    is_clean(saved(renamed(rows, names), encoding=encoding, delimiter=separator), names)


@pytest.mark.parametrize("mark", ["○", "〇", "◯"])
def test_shift_jis_whose_only_sign_is_its_marks(rows, saved, is_clean, mark):
    is_clean(saved(renamed(rows, {"ok": mark, "repaired": "△", "deferred": "×"}), encoding="cp932"))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp932"])
def test_a_long_file_whose_start_is_plain_ascii(rows, saved, is_clean, encoding):
    names = {"South": "南ビル"}
    is_clean(saved([rows[0], *rows[1:30] * 1500, *renamed(rows[1:], names)], encoding=encoding), names)


def test_windows_1252_whose_only_sign_is_a_cross(rows, saved, is_clean):
    is_clean(saved(renamed(rows, {"deferred": "×"}), encoding="cp1252"))


FORMS = {
    "titles": lambda rows: [["Fire doors, 2021–23"], ["Building:", "both", "Date:", "May"], [], *rows],
    "blank rows": lambda rows: [line for row in rows for line in (row, [], [""] * 6, [" "])],
    "margins": lambda rows: [["", *row, "", ""] for row in rows],
    "stray spaces": lambda rows: each(rows, lambda cell: f" {cell}\xa0\u3000"),
    "upper case": lambda rows: each(rows, lambda cell: cell if cell in JAPANESE else cell.upper()),
    "lower case": lambda rows: each(rows, lambda cell: cell if cell in JAPANESE else cell.lower()),
    "full width": lambda rows: each(rows, lambda cell: cell.translate(WIDE)),
    "other order": lambda rows: [row[::-1] for row in (rows[0], *rows[:0:-1])],
    "a stray null": lambda rows: [rows[0], [rows[1][0] + "\0", *rows[1][1:]], *rows[2:]],
    "short rows": lambda rows: [row if row[-1] else row[:-1] for row in rows],
    "page headers": lambda rows: [*rows[:20], rows[0], *rows[20:]],
    "remarks": lambda rows: [[*rows[0], "Notes"], *([*row, 'a 2" gap,\nsee; photo'] for row in rows[1:])],
    "ditto marks": lambda rows: [
        rows[0],
        *(
            ["〃" if row[0] == above[0] else row[0], "同上" if row[1] == above[1] else row[1], *row[2:]]
            for above, row in itertools.pairwise(rows)
        ),
    ],
}


@pytest.mark.parametrize("separator", [",", ";"])
@pytest.mark.parametrize("form", FORMS)
def test_forms(rows, saved, is_clean, form, separator):
    is_clean(saved(FORMS[form](rows), delimiter=separator))


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
def test_line_ends_and_quotes(rows, saved, is_clean, ending, quoting):
    is_clean(saved(rows, lineterminator=ending, quoting=quoting))


def test_a_list_of_modes_that_is_not_quoted(rows, saved, is_clean):
    is_clean(saved("sep=;\n" + "\n".join(map(";".join, rows))))


@pytest.mark.parametrize(
    "header",
    [
        "Site,Door No.,Type,Inspection date,Result,Defects",
        "Building Name,Asset ID,Asset type,Date of Inspection,Pass/Fail,Fault codes",
        "PROPERTY,DoorNumber,kind,inspection_date (ISO),Status,Failure mode(s)",
        "建物,扉番号,種別,点検日,判定,異常の種類",
        "建物名,扉Ｎｏ．,設備種別,点検年月日（西暦）,点検　結果,指摘事項",
    ],
)
def test_usual_headers(rows, saved, is_clean, caplog, header):
    is_clean(saved([header.split(","), *rows[1:]]))
    assert " as device" in caplog.text


def test_any_other_header_can_be_named(rows, saved, is_clean):
    path = saved([["Door", "Tür", "kind", "Datum", "result", "modes"], *rows[1:]])
    is_clean(path, columns={"building": "door", "device": "TÜR", "date": "Datum"})


def test_of_two_candidates_the_surer_is_taken_with_a_warning(rows, saved, is_clean):
    table = [["ID", "building", "Door No.", *rows[0][2:]], *([at, *row] for at, row in enumerate(rows[1:]))]
    with pytest.warns(BosaiWarning, match=r"took 'Door No\.' as device, not 'ID'"):
        is_clean(saved(table))


def test_a_row_of_totals_is_left_out_aloud(rows, saved, is_clean):
    with pytest.warns(BosaiWarning, match="left out row 46, holding the totals"):
        is_clean(saved([*rows, ["Total", "44"]]))


@pytest.mark.parametrize("second", [["", "-"], ["", "", "", "(y-m-d)"]])
def test_a_row_of_units_is_left_out_aloud(rows, saved, is_clean, second):
    with pytest.warns(BosaiWarning, match="left out row 2"):
        is_clean(saved([rows[0], second, *rows[1:]]))


def test_footnotes_are_left_out_aloud(rows, saved, is_clean):
    with pytest.warns(BosaiWarning, match="left out rows 47, 49, holding only remarks"):
        is_clean(saved([*rows, [], ["Signed: J Smith"], [], ["", "凡例 ○:良 ×:否"]]))


def test_assumptions_go_to_standard_error(rows, saved, bosai_command):
    path = saved([["点検表"], *renamed(rows, JAPANESE)], encoding="cp932", delimiter=";")
    outcome = bosai_command("inspections", path, "--json")
    assert len(outcome.json["groups"]) == 2
    for assumption in ("Shift_JIS", "semicolons", "took row 2 as the header"):
        assert assumption in outcome.err


def era(date):
    return f"令和{date.year - 2018}年{date.month}月{date.day}日"


SPELLINGS = [
    *("%Y/%m/%d", "%Y%m%d", "%d %B %Y", "%b %d, %Y", "%d-%b-%y", "%a %d %b %Y"),
    *("%Y-%m-%d 23:59", "%Y-%m-%dT01:02:03+09:00", "%Y-%m-%d 4:30 PM"),
    era,
    lambda date: f"{date.year}年{date.month:02}月{date.day:02}日",
    lambda date: f"R{date.year - 2018}.{date.month}.{date.day}",
    lambda date: (date - datetime.date(1899, 12, 30)).days,
    lambda date: (date - datetime.date(1899, 12, 30)).days + 0.75,
]


def dated(rows, *spellings):
    table = [rows[0]]
    for at, row in enumerate(rows[1:]):
        date, spelling = datetime.date.fromisoformat(row[3]), spellings[at % len(spellings)]
        table.append([*row[:3], spelling(date) if callable(spelling) else date.strftime(spelling), *row[4:]])
    return table


@pytest.mark.parametrize("spellings", [*zip(SPELLINGS), SPELLINGS])
def test_dates(rows, saved, is_clean, spellings):
    is_clean(saved(dated(rows, *spellings)))


@pytest.mark.parametrize(
    ("spelling", "order"),
    [
        ("%d/%m/%Y", "day-first"),
        ("%m/%d/%Y", "month-first"),
        ("%d.%m.%y 10:00", "day-first"),
        ("%y/%m/%d", "year-first"),
    ],
)
def test_days_that_could_be_months_need_the_option(rows, saved, is_clean, spelling, order):
    path = saved(dated(rows, spelling))
    with pytest.raises(InputError, match=r"row \d+: date is .* could be .*--date-order"):
        inspections.read(path)
    is_clean(path, date_order=order)


def test_a_grid(rows, saved, is_clean):
    dates = sorted({row[3] for row in rows[1:]})
    marks = {"ok": "○", "repaired": "△", "deferred": "×"}
    cells = {tuple(row[:4]): marks[row[4]] + row[5] for row in rows[1:]}
    devices = dict.fromkeys(key[:3] for key in cells)
    header = ["建物", "扉番号", "種別", *(era(datetime.date.fromisoformat(date)) for date in dates)]
    body = [[*device, *(cells.get((*device, date), "") for date in dates)] for device in devices]
    is_clean(saved([["防火戸点検表"], header, *body], encoding="cp932"))


@pytest.mark.parametrize(
    ("separator", "grouping", "point"), [(";", ".", ","), (",", ",", "."), ("\t", " ", ",")]
)
def test_totals_with_decimal_commas_and_thousands_marks(saved, separator, grouping, point):
    marks = str.maketrans({",": grouping, ".": point})
    table = [["up_days", "down_days", "failures"], ["26,246", "780.5", "5"], ["1,016,668", "1,772", "3"]]
    log = inspections.read(saved(each(table, lambda cell: cell.translate(marks)), delimiter=separator))
    assert inspections.summarize(log).groups["up_days", "down_days"].row(0) == (1_042_914, 2552.5)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
        (gzip.compress(b"device,date,result\n", mtime=0), "no rows below the header"),
        ("device,date,result\nДверь пожарная,2021-04-01,ok".encode("cp1251"), "line 2: .*--encoding"),
        (
            "device,date,result\n北館の扉,2021-04-01,ok\n".encode() + b"\xff,2021-04-01,ok",
            "line 3: the byte 0xFF",
        ),
        (b"\xef\xbb\xbf\r\n", "the file is empty"),
        ("device,date,result\n〃,2021-04-01,ok".encode(), "row 2: device is '〃'"),
    ],
)
def test_what_cannot_be_read_is_refused(saved, content, message):
    with pytest.raises(InputError, match=message):
        inspections.read(saved(content))


def test_a_missing_file_and_a_folder(tmp_path):
    for path in (tmp_path / "absent.csv", tmp_path):
        with pytest.raises(InputError, match="cannot be read"):
            inspections.read(path)
