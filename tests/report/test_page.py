"""The pages as text."""

import hashlib
import json
import math
import pickle
import re
import shlex
import shutil
import subprocess
import sys
from html.parser import HTMLParser
from pathlib import Path

import polars as pl
import pytest

import bosai
from bosai import fire, inspections, plant, report


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.tags, self.addresses, self.ids, self.text = [], [], [], ""
        self.feed(source)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.addresses += [value for name, value in attributes if name in ("src", "href", "xlink:href")]
        self.ids += [value for name, value in attributes if name == "id"]

    def handle_data(self, data):
        if not self.cdata_elem:
            self.text += data


def whole(result):
    """Its text, once its links are seen to lead within it and no figure to be missing."""
    source = report.to_html(result)
    page = Page(source)
    assert "://" not in source
    assert {link.removeprefix("#") for link in page.addresses} <= set(page.ids)
    assert len(set(page.ids)) == len(page.ids)
    assert not re.findall(r"\b(?:nan|(?<!tmax )inf|None|NaN|Infinity)\b", source.rpartition("<script>")[0])
    return page.text


def test_the_authority_gets_all_that_it_asks_for(example, office, log):
    text = whole(example)
    order = [
        "NFPA 80",
        "at least 95% of the time",
        "from 2019-04-08 to 2025-10-02. It has 1,820 inspections of 130 devices in 4 buildings",
        "The method",
        "Failures found",
        "Present intervalProposed interval",
        "or more new failures, in all, within any 12 months",
        "Failures that an inspector misses",
        hashlib.sha256(office.read_bytes()).hexdigest(),
        hashlib.sha256(log.read_bytes()).hexdigest(),
        "Accepted for the authority",
    ]
    places = [text.index(words, text.index("NFPA 80")) for words in order]
    assert places == sorted(places)


def test_a_doubt_that_could_change_the_advice_comes_before_the_actions(assess, office, log):
    rows = pl.read_csv(log).with_columns(result=pl.lit("repaired"), modes=None, repaired_on=None)
    result = assess(office, rows)
    text = whole(result)
    assert text.index("Check this first") < text.index(result.doubts[0]) < text.index("What to do first")


def test_the_same_result_gives_the_same_text_in_another_process_without_matplotlib(estate, tmp_path):
    (tmp_path / "result").write_bytes(pickle.dumps(estate))
    code = (
        "import bosai, pickle, sys; bosai.report.write(pickle.load(open('result', 'rb')), 'page.html');"
        "assert 'matplotlib' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)
    assert (tmp_path / "page.html").read_text(encoding="utf-8") == report.to_html(estate)


@pytest.mark.parametrize(
    "arguments",
    [
        "--target 0.1 --repair-days 20 --min-per-year 1",
        "'my office.toml' --budget 800 --tmax 90 --samples 3000 --seed 5",
        "'my office.toml' --rates paper --rule most-of-the-gain --tmax 20 --samples 512",
        "'my office.toml' other.toml --confidence 0.8",
    ],
)
def test_the_command_on_the_page_gives_the_same_page(
    arguments, office, log, tmp_path, bosai_command, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    shutil.copy(office, "my office.toml")
    fire.read({**fire.read(office).to_dict(), "name": "Other"}).save("other.toml")
    rows = pl.read_csv(log).rename({"device": "Thing"}).with_columns(pl.col("result").replace("pass", "hmm"))
    rows.filter(pl.col("date") < "2022").write_csv("early.csv")
    rows.filter(pl.col("date") > "2022").write_csv("late.csv")
    reading = "--log early.csv --log late.csv --column device=Thing --result-word hmm=ok"
    first = bosai_command("assess", *shlex.split(f"{arguments} {reading} --out a.html"))
    assert first.status == 0, first.err
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    command = shlex.split(re.search("bosai (assess .*)", Page(page).text)[1])
    assert bosai_command(*command, "--out", "b.html").status == 0
    assert (tmp_path / "b.html").read_text(encoding="utf-8") == page


def test_a_verdict_on_some_doors_is_not_passed_off_as_one_on_all(assess, cases, example):
    content = fire.read(cases / "small-building.toml").to_dict()
    closed = sum(opening["kind"] == "closed" for opening in content["openings"])
    for given, count in ((content, closed), ([content, content], 2 * closed)):
        opening, _, rest = whole(assess(given)).partition("What to do first")
        words = f"this says nothing of {count} devices (kind: closed)"
        assert words in opening
        assert words in rest.partition("1. The goal")[2].partition("2. The data")[0]
    assert "says nothing of" not in whole(example)


def test_a_rule_on_the_loss_says_at_once_that_it_misses_the_target(assess, office, log):
    result = assess(office, log, rule="most-of-the-gain", rates="paper")
    missed = result.groups.filter(meets_target=False).height
    assert f"{missed} cannot be shown to meet" in whole(result).partition("Where the risk is")[0]


def test_the_printed_work_list_names_the_doors_of_each_action(example):
    work = whole(example).partition("Each saving allows")[2].partition("How often to inspect")[0]
    named = example.actions.filter(
        ~pl.col("key").is_in(["interval_days", "repair_days"]).fill_null(value=False)
    )
    assert named.height == 5
    for description, devices in named.select("description", "devices").iter_rows():
        assert ", ".join(devices) in work, description


@pytest.mark.parametrize("lang", ["en", "ja"])
def test_a_page_gives_away_no_folder_but_tells_like_named_files_apart(assess, office, log, tmp_path, lang):
    content = fire.read(office).to_dict()
    del content["name"]
    private = tmp_path / "private"
    files = [private / name for name in ("east/a.json", "west/a.json", "broken.json")]
    for file, text in zip(files, [json.dumps(content)] * 2 + ["{"], strict=True):
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(text, encoding="utf-8")
    pl.read_csv(log).with_columns(unused=1).write_csv(rows := private / "log.csv")
    sources = [report.to_html(assess(given, rows), lang=lang) for given in (files, files[0], None)]
    assert not [source for source in sources if "private" in source]
    assert f"bosai assess {Path('east/a.json')} {Path('west/a.json')} --log log.csv" in Page(sources[0]).text
    assert "broken.json" in sources[0]


def test_a_hole_is_drawn_without_its_slit(assess):
    ring = [[0, 0], [9, 0], [9, 9], [0, 9], [0, 0], [3, 3], [3, 6], [6, 6], [6, 3], [3, 3]]
    rooms = [{"id": "gallery", "level": 1, "area_m2": 72, "outline_m": ring}]
    source = report.to_html(assess({"compartments": rooms, "openings": []}))
    walls = re.findall(r"M([\d.]+),([\d.]+) ([\d.]+),([\d.]+)", re.search(r'"edges" d="(.*?)"', source)[1])
    assert len(walls) == 8
    assert all(x == next_x or y == next_y for x, y, next_x, next_y in walls)


def _edited(content, rooms=None, openings=None, **changes):
    for part, change in (("compartments", rooms), ("openings", openings)):
        content[part] = [one | (change or {}) for one in content[part]]
    return content | changes


_PRICED = {"mtbf_days": 3000, "interval_days": 182.5, "inspection_cost": 20}


@pytest.mark.parametrize(
    ("changes", "options", "words"),
    [
        ({}, {}, "Not to scale"),
        ({}, {"tmax_min": math.inf, "samples": 2048}, "2,048 samples"),
        ({}, {"tmax_min": 0}, "No log was given"),
        ({"rooms": {"ignition_per_m2": 0}}, {}, "Level 2"),
        ({"rooms": {"value_per_m2": 0}}, {}, "Level 2"),
        ({"rooms": {"position_m": [5, 5]}}, {}, "Level 2"),
        ({"rooms": {"outline_m": [[0, 0], [1e30, 0], [0, 1e-9]]}}, {}, "Level 2"),
        ({"rooms": {"level": 0.5}}, {}, "Level 0.5"),
        ({"openings": {"kind": "open"}}, {}, "No inspection frequency can be recommended"),
        ({"openings": {"kind": "closed"}}, {"min_per_year": 1}, "the target cannot be judged"),
        ({"openings": {"kind": "door"}, "kinds": {"door": _PRICED}}, {}, "Loss plus cost"),
        ({}, {"rule": "most-of-the-gain", "min_per_year": 2.5}, "a frequency for each door"),
        ({}, {"target": 1e-6}, "cannot be shown to meet the target"),
    ],
)
def test_odd_buildings_have_whole_pages(assess, cases, changes, options, words):
    content = _edited(fire.read(cases / "small-building.toml").to_dict(), **changes)
    assert words in whole(assess(content, **options))
    assert "2. Two floors" in whole(assess([content, content], **options))


@pytest.mark.parametrize(
    ("dropped", "words"),
    [
        ([], "Mill Annex"),
        (["kind"], "all the devices"),
        (["building"], "130 devices,"),
        (["repaired_on"], "no repair dates"),
    ],
)
def test_logs_have_whole_pages_alone_and_with_buildings(assess, office, log, cases, dropped, words):
    rows = pl.read_csv(log).drop(dropped)
    assert words in whole(assess(log=rows))
    assert "Levels 2 to 5" in whole(assess([office] * 2, rows))


def test_totals_have_no_dates_and_no_backtest(assess, cases):
    for building in (None, cases / "small-building.toml"):
        text = whole(assess(building, cases / "survey-1984.csv"))
        assert "a table of totals, with no dates: 125 failures" in text
        assert "There is no backtest" in text
        assert "Totals cannot show a trend" in text


def test_a_page_says_what_it_leaves_out(assess, office, log, monkeypatch):
    limits = {
        "_assess._page_scope._MOST_DRAWN": 1,
        "_assess._page_floors._MOST_FLOORS": 1,
        "_assess._page_rooms._MOST_ORIGINS": 30,
        "_assess._page_choices._FEW_ROOMS": 10,
        "report._assessment._MOST_SECTIONS": 3,
    }
    for name, limit in limits.items():
        monkeypatch.setattr(f"bosai.{name}", limit)
    text = whole(assess([office, {**fire.read(office).to_dict(), "name": "Mill Annex"}], log))
    for words in (
        "its plans are not drawn",
        "not drawn.",
        "not worked out for the 5 rooms",
        "only at the repair time recommended",
        "Only the first 3 buildings",
        "more rows",
    ):
        assert words in text


def test_an_unknown_language_is_refused(example):
    with pytest.raises(bosai.InputError, match="lang is 'fr'"):
        report.to_html(example, lang="fr")


def test_users_text_stays_text_on_the_page_of_any_result(cases):
    content = fire.read(cases / "small-building.toml").to_dict()
    content["openings"][0]["id"] = name = "$D$</text><i>"
    page = Page(report.to_html(fire.doors(content)))
    assert not {"script", "i"} & set(page.tags)
    assert page.text.count(name) >= 2


@pytest.mark.parametrize(
    ("make", "charts"),
    [
        (lambda cases: fire.doors(cases / "small-building.toml"), 1),
        (lambda cases: fire.show(cases / "small-building.toml"), 2),
        (lambda cases: fire.what_if(cases / "small-building.toml", {"D1": "door"}), 0),
        (lambda cases: inspections.summarize(inspections.read(cases / "survey-1984.csv")), 1),
        (lambda cases: plant.outage(plant.example()), 2),
    ],
)
def test_any_result_has_a_page(cases, make, charts):
    found = make(cases)
    page = Page(report.to_html(found))
    assert repr(found).split(": ", 1)[1].splitlines()[0] in page.text
    assert page.tags.count("svg") >= charts


def test_only_a_result_has_a_page():
    with pytest.raises(bosai.InputError, match="result is a dict"):
        report.to_html({})
