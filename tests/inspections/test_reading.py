"""What results, modes, ids and grids mean, and what is refused."""

import re

import polars as pl
import pytest

from bosai import BosaiWarning, InputError, inspections

HEADER = "device,date,result,modes"


def seen(log, *columns):
    return inspections.timeline(log).inspections.select(columns or ["result", "modes", "failed"]).rows()


def one_row(result, modes="", kind="door", **options):
    row = {"device": "1", "kind": kind, "date": "2021-04-01", "result": result, "modes": modes}
    return seen(inspections.read([row], **options))[0]


@pytest.mark.parametrize(
    ("words", "meaning"),
    [
        ("pass|PASS|Passed|OK|ＯＫ|o.k.|○|〇|◯|✓|✔️|良|指摘なし|異常なし|既存不適格|Pass ✓|○ 良|良(○)", "ok"),
        ("fixed|Repaired|△|是正済|調整済み|Fail - fixed|NG→修理済|要是正(是正済)", "repaired"),
        ("fail|FAIL|Failed|NG|ＮＧ|×|✕|x|Ｘ|否|要是正|不良|× 要是正|要是正の指摘あり|not OK", "deferred"),
    ],
)
def test_result_words(words, meaning):
    expected = (meaning, None, False) if meaning == "ok" else (meaning, "unknown", True)
    assert {word: one_row(word) for word in words.split("|")} == dict.fromkeys(words.split("|"), expected)


@pytest.mark.parametrize("word", ["No access", "NO ACCESS", "-", "－", "—", "ー", "N/A", "未点検", "／"])
def test_no_access_is_no_inspection(read_text, caplog, word):
    log = read_text(f"{HEADER} / 1,2021-04-01,ok, / 1,2021-10-01,{word},")
    assert len(seen(log)) == 1
    assert "row 3: no inspection took place" in caplog.text


@pytest.mark.parametrize(
    ("result", "modes", "expected"),
    [
        ("×A;H", "", ("deferred", "A;H", True)),
        ("×Ａ；Ｈ", "", ("deferred", "A;H", True)),
        ("△ f", "", ("repaired", "F", True)),
        ("fail (H)", "", ("deferred", "H", False)),
        ("fail", "a, h", ("deferred", "A;H", True)),
        ("fail", "C/H", ("deferred", "C;H", False)),
        ("fail", "C、H", ("deferred", "C;H", False)),
        ("fail", "C\nH", ("deferred", "C;H", False)),
        ("fail", "Closing speed", ("deferred", "H", False)),
        ("fail", "H: closing speed", ("deferred", "H", False)),
        ("否", "閉鎖トルクの不足", ("deferred", "B", True)),
        ("否", "Ｅ（把手・錠の不良）", ("deferred", "E", False)),
        ("ok", "none", ("ok", None, False)),
        ("ok", "J", ("ok", "J", False)),
        ("fail", "-", ("deferred", "unknown", True)),
        ("要是正(既存不適格)", "", ("deferred", "既存不適格", False)),
        ("要是正", "既存不適格", ("deferred", "既存不適格", False)),
        ("要是正", "A;既存不適格", ("deferred", "A;既存不適格", True)),
    ],
)
@pytest.mark.filterwarnings("ignore:.*If these codes are your own")
def test_modes(result, modes, expected):
    assert one_row(result, modes) == expected


@pytest.mark.parametrize(
    "word", ["fails", "on", "○×", "×→○", "○ fail", "1", "yes", "×?○", "ok - fail", "△ ok?×"]
)
def test_a_doubtful_result_is_not_guessed(word):
    with pytest.raises(InputError, match="unknown result"):
        one_row(word, kind="shutter")


@pytest.mark.parametrize(
    ("kind", "failures", "obstruction", "others"),
    [("door", "ABFGI", "J", "CDEH"), ("shutter", "DEFGHIJLPQSVX", "B", "ACKMNORTUYZ")],
)
def test_the_catalogue(kind, failures, obstruction, others):
    modes = inspections.mode_catalogue().filter(kind=kind).group_by("class").agg(pl.col("mode").str.join())
    assert dict(modes.rows()) == {"failure": failures, "obstruction": obstruction, "anomaly": others}


def test_a_letter_means_what_its_kind_says():
    assert not any(one_row("×", "H", kind)[2] for kind in ("Fire Door", "FD30S", "sliding door", "くぐり戸"))
    assert all(one_row("×", "H", kind)[2] for kind in ("防火シャッター", "smoke shutter"))


def test_a_catalogue_of_ones_own():
    own = {"kind": ["damper"] * 2, "mode": ["BL", "7.*"], "class": ["anomaly", "failure"]}
    assert [one_row("×", mode, "Damper", catalogue=own)[2] for mode in ("bl", "7.1")] == [False, True]
    assert not one_row("×", "H", catalogue=own)[2]


def test_failure_modes_make_the_rest_anomalies(read_text):
    rows = " / ".join(
        f"1,2021-0{at}-01,{mode}" for at, mode in enumerate(["A", "H", "2.2.3.1", "2x2.3", ""], 1)
    )
    log = read_text(f"device,date,modes / {rows}", failure_modes="h, 2.2.3*")
    assert seen(log, "failed") == [(False,), (True,), (True,), (False,), (False,)]
    assert [row[0] for row in seen(log)] == ["deferred"] * 4 + ["ok"]


def test_an_unknown_word_is_listed_with_its_count_and_can_be_mapped(read_text):
    text = f"{HEADER} / 1,2021-04-01,ok, / 2,2021-04-01,Advisory, / 3,2021-04-01,Advisory,H / 4,2021-04-01,,"
    with pytest.raises(InputError, match=r"row 3: unknown result 'Advisory' \(2 rows\), 'blank' \(1 row\)"):
        read_text(text)
    log = read_text(text, result_words={"ADVISORY": "repaired", "blank": "skip"})
    assert seen(log, "result") == [("ok",), ("repaired",), ("repaired",)]


def test_ids_stay_text(read_text):
    ids = [
        "007",
        "7",
        "7.0",
        "1E3",
        "1000",
        "1-2",
        "NA",
        "TRUE",
        "12345678901234567890",
        "12345678901234567891",
    ]
    log = read_text(" / ".join([HEADER, *(f"{name},2021-04-01,ok," for name in ids)]))
    assert sorted(seen(log, "device")) == sorted(zip(ids))


def test_a_device_is_known_by_building_kind_and_id(read_text):
    rows = ["N,door,d1", "N,Door, D1", "n,扉,Ｄ１", "N,shutter,D1", "S,door,D1"]
    dated = (f"{row},2021-0{at}-01,ok" for at, row in enumerate(rows, 1))
    log = read_text(" / ".join(["building,kind,device,date,result", *dated]))
    assert repr(log).startswith("Log: 5 inspections of 3 devices")


def test_devices_with_the_same_labels_in_other_columns_stay_apart():
    numbers = pl.select(pl.int_range(200).cast(pl.String)).to_series()
    pairs = numbers.to_frame("building").join(numbers.to_frame("device"), how="cross")
    log = inspections.read(pairs.with_columns(date=pl.lit("2021-04-01"), result=pl.lit("ok")))
    assert "40,000 devices" in repr(log)


def test_merged_rows_are_reported_with_the_likely_cause(read_text, caplog):
    read_text("device,date,result / 1,2021-04-01,ok / 1,2021-04-01,ok")
    assert "1 row with the device and date of another" in caplog.text
    assert "--column building=" in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{HEADER} / 1,2021-04-01,ok,A", "row 2: the result is ok but a failure mode is named"),
        (
            f"{HEADER} / 1,2021-04-01,fail,Q;rust",
            "not in the catalogue, and so taken as failures: 'Q', 'rust'",
        ),
        (f"{HEADER} / 1,2121-04-01,ok,", "row 2: the inspection of 2121-04-01 lies in the future"),
        (f"{HEADER} / 1,2021-04-01,ok, / 1,1921-10-01,ok,", "more than 20 years"),
        (f"{HEADER} / 1,2021-04-01,ok, / 1,2021-05-01,-,A", "row 3: '-' means no inspection"),
        (f"{HEADER} / a,2021-04-01,ok, / A,2021-04-01,ok,", "taken as different devices"),
        ("device,date,result,installed / 1,2021-04-01,ok,2022-01-01", "inspected before being installed"),
        ("Door,Type,Date,Result / 1,annual,2021-04-01,ok / 1,routine,2021-10-01,ok", "--column kind="),
        ("device,date,modes,Grade / 1,2021-04-01,A,fixed", "if 'Grade' holds the results"),
        ("device,2021-04-01,Autumn / 1,○,× / 2,○,○", "'Autumn' holds results"),
        ("device,2021-04-01,defects / 1,×,H", "'defects' is not read"),
    ],
)
def test_doubts_are_raised(read_text, text, message):
    with pytest.warns(BosaiWarning, match=re.escape(message)):
        read_text(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "log.csv: the file is empty"),
        (HEADER, "there are no rows below the header"),
        ("gadget,date,result / 1,2021-04-01,ok", "no column 'device' among 'gadget', 'date', 'result'"),
        ("device,date / 1,2021-04-01", "no column 'result'"),
        ("device,date,result,Result / 1,2021-04-01,ok,ok", "two columns could be result"),
        (
            f"{HEADER} / 1,2021-04-01,ok, /  / 1,2021-02-30,ok,",
            "row 4: date is '2021-02-30'; expected a real",
        ),
        (f"{HEADER} / 1,2021-04-01 09:00,ok, / 2,2021-04-01 25:00,ok,", "row 3: date is '2021-04-01 25:00'"),
        (f"{HEADER} / 1,,ok,", "row 2: date is blank"),
        (f"{HEADER} / 1,2021-04-01,ok, / ,2021-04-01,ok,", "row 3: device is blank"),
        (f"{HEADER} / NaN,2021-04-01,ok,", "row 2: device is 'NaN'"),
        (f"{HEADER} / #REF!,2021-04-01,ok,", "row 2: device is '#REF!'"),
        (f"{HEADER} / 1,2021-04-01,no access,", "no row holds an inspection"),
        (f'{HEADER} / 1,2021-04-01,ok,"A / 2,2021-04-01,ok,', "row 2: a quotation mark"),
        ("device,date,result / 1,2021-04-01,ok,stray", "row 2: 4 cells"),
        ("device,2021-04-01,2021-02-30 / 1,○,○", "row 1: date is '2021-02-30'"),
        ("device,2021-04-01,Okt. 2O21 / 1,○,×", "'Okt. 2O21' holds results, but its header is no date"),
        ("device,2021-04-01,2021-10-01 / 1,○,○ / 2,○,?", "row 3: unknown result '?'"),
        ("device,2021-04-01, / 1,×,H / 2,○,", "column 3 has values but no header"),
        (f"{HEADER} / 1,2021-04-01,ok, / Door 2,,,", "row 3: unknown result 'blank'"),
        ("device,2021-04-01 / 1,", "no row holds an inspection"),
        ("up_days,failures / 100,NaN", "row 2: failures is 'NaN'"),
        ("up_days,failures / 100,1.5", "row 2: failures is '1.5'; expected a whole number"),
        ("up_days,failures / -100,1", "row 2: up_days is '-100'"),
        ("up_days,failures / 0,1", "some up time in a row that has failures"),
        ("up_days,faults / 10,1", "no column 'failures'"),
        ("building,kind,up_days,failures / A,door,10,1 / Total,door,10,1", "row 3: building is 'Total'"),
    ],
)
def test_bad_input_is_refused_with_place_and_cause(read_text, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read_text(text)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": {"devise": "x"}}, "did you mean 'device'"),
        ({"columns": {"date": "Dat"}}, "did you mean 'date'"),
        ({"date_ordre": "day-first"}, "did you mean 'date_order'"),
        ({"date_order": "dayfirst"}, "did you mean 'day-first'"),
        ({"encoding": "klingon"}, "encoding is 'klingon'"),
        ({"failure_modes": ""}, "expected the names of one or more modes"),
        ({"result_words": {"meh": "so-so"}}, "expected the meaning ok"),
        ({"catalogue": {"mode": ["A"], "class": ["bad"]}}, "row 1: class is 'bad'"),
        ({"catalogue": {"mode": ["A", "a"], "class": ["failure"] * 2}}, "listed once"),
    ],
)
def test_bad_options(read_text, options, message):
    with pytest.raises(InputError, match=message):
        read_text(f"{HEADER} / 1,2021-04-01,ok,", **options)


def test_a_grid(read_text):
    log = read_text("扉番号,階,R3.4.1,2021/10/8 点検,06 Apr 2022,備考 / 1,2,○,×A;H,△A,east / 2,2,,-,〇,")
    assert [
        (device, str(date), *rest) for device, date, *rest in seen(log, "device", "date", "result", "modes")
    ] == [
        ("1", "2021-04-01", "ok", None),
        ("1", "2021-10-08", "deferred", "A;H"),
        ("1", "2022-04-06", "repaired", "A"),
        ("2", "2022-04-06", "ok", None),
    ]
    assert log.columns == ("device", "階", "備考")


def test_ids_that_repeat_on_each_floor_are_doubted():
    dates = ["2021-04-01", "2021-04-02", "2022-04-01", "2022-04-02", "2022-04-02"]
    table = pl.DataFrame({"device": ["D1"] * 4 + ["D2"], "date": dates, "result": "ok"})
    inspections.read(table.with_columns(Floor=pl.Series(["1", "1 ", None, "1", "2"])))
    with pytest.warns(BosaiWarning, match="'D1' is taken as one device, though its 'Floor' is '1', '2'"):
        inspections.read(table.with_columns(Floor=pl.Series([1, 2, 1, 2, 2])))
