"""The four commands and their pages, in Japanese."""

import re
import shutil
from pathlib import Path

import polars as pl
import pytest

from tests.language.english import english_in, text_of

CASES = Path(__file__).parent.parent / "cases"
RUNS = """
assess harbour-house.toml --log estate-log.csv --budget 2000
assess --log estate-log.csv --min-per-year 1
assess --log survey-1984.csv --rates paper
assess office.toml --log survey-1984.csv --rule most-of-the-gain --samples 2048
assess small-building.toml tower-72.toml --log inspection-log.csv --samples 2048
assess harbour-house.toml --target 0.0001 --tmax inf
forecast estate-log.csv --chart devices
forecast inspection-log.csv --covariates floor --repair-days 20 --chart calibration
forecast survey-1984.csv --chart downtime
inspections estate-log.csv --target 0.05 --chart downtime
inspections inspection-log.csv --by floor --chart modes
inspections survey-1984.csv --by building,kind
timeline inspection-log.csv
timeline small-log.csv
""".strip().splitlines()
HOSTILE = ["{count}", "{0.__class__}", "}{", "%s %(name)s", "Inspection", "Failed now", "the devices", "ok"]

pytestmark = pytest.mark.usefixtures("examples")


def arguments_of(line):
    for word in line.split():
        if (CASES / word).is_file() and not Path(word).exists():
            shutil.copy(CASES / word, word)
    return line.split()


def read(name):
    return Path(name).read_text(encoding="utf-8")


def write_log(buildings, kind="door", **columns):
    """The example's log, with its devices dealt out among these buildings."""
    log = pl.read_csv("inspection-log.csv").drop("floor")
    place = (pl.col("device").rank("dense") % len(buildings)).replace_strict(dict(enumerate(buildings)))
    log.filter(kind="door").with_columns(building=place, kind=pl.lit(kind), **columns).write_csv("log.csv")


@pytest.mark.parametrize("line", RUNS)
def test_a_run_leaves_no_english(bosai_command, line):
    arguments = arguments_of(line)
    outcome = bosai_command(*arguments, "--lang", "ja", "--out", "page.html", "--out", "chart.svg")
    assert outcome.status == 0, outcome.err
    inputs = [word for word in arguments if Path(word).is_file()]
    said = "\n".join([outcome.out, outcome.err, text_of(read("chart.svg")), text_of(read("page.html"))])
    assert english_in(said, *inputs) == []
    assert re.findall(".{9}。 +[^\x00-\x7f].{9}", said) == []
    assert '<html lang="ja"' in read("page.html")


def test_the_search_for_english_finds_it(bosai_command):
    outcome = bosai_command("timeline", "inspection-log.csv", "--out", "page.html")
    for text in (outcome.out, outcome.err, text_of(read("page.html"))):
        assert english_in(text, "inspection-log.csv")


@pytest.mark.parametrize("path", sorted((CASES / "faults" / "logs").glob("*")), ids=lambda path: path.name)
def test_an_awkward_file_is_discussed_in_japanese(bosai_command, path):
    outcome = bosai_command("inspections", shutil.copy(path, path.name), "--lang", "ja")
    assert english_in(outcome.out + outcome.err, path) == []


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("area_m2", "aera_m2", "「area_m2」の誤りではありませんか？"),
        ("area_m2 = ", "area_m2 = -", "0より大きい数値を指定してください"),
        ('kind = "held-open door"', 'kind = "gate"', "「gate」という種類はありません"),
    ],
)
def test_a_bad_building_is_refused_in_japanese(bosai_command, old, new, expected):
    Path("bad.toml").write_text(read("harbour-house.toml").replace(old, new, 1), encoding="utf-8")
    outcome = bosai_command("assess", "bad.toml", "--lang", "ja")
    assert (outcome.status, outcome.err[:12]) == (2, "エラー：bad.toml")
    assert expected in outcome.err
    assert english_in(outcome.err, "bad.toml") == []


@pytest.mark.parametrize("line", [RUNS[0], RUNS[4], RUNS[7], RUNS[10], RUNS[12]])
def test_json_and_tables_are_the_same_in_every_language(bosai_command, line):
    given = {}
    for lang in ("en", "ja"):
        outcome = bosai_command(
            *arguments_of(line), "--json", "--lang", lang, "--out", "a.json", "--out", "a.csv"
        )
        assert outcome.json
        given[lang] = outcome.out, Path("a.json").read_bytes(), Path("a.csv").read_bytes()
    assert given["en"] == given["ja"]


@pytest.mark.parametrize("command", ["assess --log", "forecast", "inspections", "timeline"])
def test_users_names_stay_as_they_are(bosai_command, command):
    write_log(HOSTILE, kind="Replace")
    outcome = bosai_command(*command.split(), "log.csv", "--lang", "ja", "--out", "page.html")
    assert outcome.status == 0, outcome.err
    page = text_of(read("page.html"))
    assert [name for name in [*HOSTILE, "Replace"] if name not in page] == []
    # The terminal cuts a long timeline short.
    assert sum(name in outcome.out for name in HOSTILE) >= (4 if command == "timeline" else len(HOSTILE))


def test_a_users_column_and_its_values_stay_as_they_are(bosai_command):
    write_log(["A"], source=pl.lit("log"))
    outcome = bosai_command("inspections", "log.csv", "--by", "kind,source", "--lang", "ja")
    assert re.search(r"種類 +source +台数 .*\n─+\ndoor +log +42 ", outcome.out)


def test_only_the_built_in_modes_are_given_their_japanese_names(bosai_command):
    write_log(["A"])
    built_in = bosai_command("inspections", "log.csv", "--lang", "ja").out
    Path("own.csv").write_text(
        "kind,code,class,description\ndoor,I,failure,smoke detector\n", encoding="utf-8"
    )
    own = bosai_command("inspections", "log.csv", "--catalogue", "own.csv", "--lang", "ja").out
    assert ("煙感知器の不良" in built_in, "smoke detector" in built_in) == (True, False)
    assert ("煙感知器の不良" in own, "smoke detector" in own) == (False, True)


def test_the_flag_overrules_the_environment(bosai_command, monkeypatch):
    english = bosai_command("timeline", "--example").out
    japanese = bosai_command("timeline", "--example", "--lang", "ja").out
    assert japanese.startswith("2017-04-21から2024-04-08までに、60台について860件の点検を行い、")
    monkeypatch.setenv("BOSAI_LANG", "ja_JP.UTF-8")
    assert bosai_command("timeline", "--example").out == japanese
    assert bosai_command("timeline", "--example", "--lang", "en").out == english


def test_an_unknown_language_is_refused_before_any_work(bosai_command, monkeypatch):
    outcome = bosai_command("timeline", "--example", "--lang", "jp", "--out", "a.csv")
    assert (outcome.status, outcome.err) == (2, "error: --lang is 'jp'; expected 'en' or 'ja'\n")
    monkeypatch.setenv("BOSAI_LANG", "fr")
    outcome = bosai_command("timeline", "--example", "--out", "a.csv")
    assert (outcome.status, outcome.err) == (2, "error: BOSAI_LANG is 'fr'; expected 'en' or 'ja'\n")
    assert not Path("a.csv").exists()


def test_other_commands_speak_english_throughout(bosai_command, monkeypatch):
    arguments = "fire", "spread", "harbour-house.toml", "--log", "estate-log.csv"
    english = bosai_command(*arguments)
    assert english.status == 0
    monkeypatch.setenv("BOSAI_LANG", "ja")
    assert bosai_command(*arguments) == english


def test_a_plan_keeps_its_columns_and_describes_its_work_in_japanese(bosai_command):
    for lang in ("en", "ja"):
        outs = "--out", f"{lang}.xlsx", "--out", f"{lang}.ics"
        assert bosai_command("assess", "--log", "estate-log.csv", "--lang", lang, *outs).status == 0
    english, japanese = (pl.read_excel(f"{lang}.xlsx", sheet_name="work list") for lang in ("en", "ja"))
    assert english.drop("description").equals(japanese.drop("description"))
    assert english_in("\n".join(japanese["description"]), "estate-log.csv") == []
    assert "SUMMARY:点検：Mill Annex" in read("ja.ics")
