"""The language in Python, in charts, and on a terminal."""

import pickle
import warnings

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib import font_manager
from rich.cells import cell_len

import bosai
from bosai import fire, inspections, report
from bosai._base.errors import listing
from bosai._base.language import joined, speaking, tr, translated
from bosai._results import chart
from bosai._results.chart import _japanese_font
from bosai._results.own_words import BREAK, in_language
from bosai.cli._wrapping import wrapped
from tests.package.test_embedding import needs_fork, python


@pytest.fixture
def summary(examples):
    return inspections.summarize(inspections.read("inspection-log.csv"))


@pytest.fixture
def forgetting_fonts():
    _japanese_font.cache_clear()
    yield
    _japanese_font.cache_clear()


def test_a_result_is_shown_in_the_language_of_the_moment(summary, monkeypatch):
    english, values = str(summary), summary.to_dict()
    monkeypatch.setenv("BOSAI_LANG", "ja")
    for shown in (str(summary), summary._repr_html_(), str(pickle.loads(pickle.dumps(summary)))):
        assert "MTBFは3,583日です（90%信頼区間：2,598〜5,076日）。ダウンタイムレシオは4.98%です。" in shown
        assert "枠・扉の変形損傷" in shown
    assert summary.plot().get_xlabel() == "平均故障間隔（日）"
    assert summary.to_dict() == values
    monkeypatch.setenv("BOSAI_LANG", "")
    assert str(summary) == english


def test_programs_get_warnings_and_errors_in_english(examples, monkeypatch):
    monkeypatch.setenv("BOSAI_LANG", "ja")
    with pytest.warns(bosai.BosaiWarning, match="^the budget buys nothing"):
        assessment = bosai.assess("office.toml", budget=1, samples=2048)
    assert any(warning.startswith("the budget buys nothing") for warning in assessment.warnings)
    with pytest.raises(bosai.InputError, match=r"^give a log, a building, or both$"):
        bosai.assess()


def test_a_result_with_no_translation_is_english_throughout(examples, monkeypatch):
    spread = fire.spread("harbour-house.toml")
    english = str(spread), spread._repr_html_(), report.to_html(spread)
    monkeypatch.setenv("BOSAI_LANG", "ja")
    assert (str(spread), spread._repr_html_(), report.to_html(spread)) == english


@pytest.mark.parametrize("lang", ["fr", "", "../ja", 1])
def test_an_unknown_language_is_refused(summary, lang):
    with pytest.raises(bosai.InputError, match=r"^lang is .*; expected 'en' or 'ja'$"):
        report.to_html(summary, lang=lang)


@needs_fork
def test_a_forked_child_speaks_the_language_of_each_call(tmp_path):
    code = """
        import os, bosai
        os.chdir(os.environ["FOLDER"])
        from bosai import inspections, report
        bosai.write_examples()
        summary = inspections.summarize(inspections.read("inspection-log.csv"))
        if not os.fork():
            shown = [str(summary), report.to_html(summary, lang="ja")]
            os.environ["BOSAI_LANG"] = "ja"
            shown += [str(summary), report.to_html(summary, lang="en")]
            print(["\\u6545\\u969c" in text for text in shown], flush=True)
            os._exit(0)
        os.wait()
    """
    done = python(code, FOLDER=str(tmp_path))
    assert done.stdout == "[False, True, True, False]\n", done.stderr


def test_sentences_run_on_and_lists_take_japanese_marks():
    sentences = joined(
        [tr("Inspect {how_often}.", how_often=tr("twice a year")), tr("Totals allow no backtest.")]
    )
    with speaking("ja"):
        assert translated(sentences) == "年2回点検してください。集計値ではバックテストはできません。"
        assert translated(listing(["yes", "{a}", "it's"], 2)) == "「yes」、「{a}」ほか1件"
        assert translated(joined(["Mill", "Annex"])) == "Mill Annex"
        assert translated(tr("Not a message, {how_often}.", how_often=tr("twice a year"))).isascii()


@given(st.text(min_size=1))
def test_any_text_in_a_field_comes_out_whole(name):
    with speaking("ja"):
        assert translated(tr("Inspection: {building}", building=name)) == "点検：" + name
        assert translated(name) == name


def test_a_heading_makes_way_for_a_users_column_of_the_same_name():
    with speaking("ja"):
        shown = in_language(pl.DataFrame({"devices": [1], "台数": ["many"]}), {"台数": "台数"})
    assert [name.replace(BREAK, "") for name in shown.columns] == ["台数", "台数"]
    assert shown["台数"].to_list() == ["many"]


def test_lines_break_as_japanese_does():
    assert wrapped("故障は（年間1,700 USD）です。点検", 10).splitlines() == [
        "故障は（年",
        "間1,700",
        "USD）で",
        "す。点検",
    ]


@given(
    st.lists(st.sampled_from(["点検", "は", "です。", "（年", "回）", "1,700", "D1 "]), min_size=1),
    st.integers(10, 40),
)
def test_wrapping_keeps_every_character_and_fills_the_lines(pieces, width):
    text = "の".join(pieces)
    lines = wrapped(text, width).splitlines()
    assert "".join(lines).replace(" ", "") == text.replace(" ", "")
    assert all(cell_len(line) <= width and line[0] not in "。）" and line[-1] != "（" for line in lines)
    assert all(cell_len(line) > width - 8 for line in lines[:-1])


@pytest.mark.usefixtures("forgetting_fonts")
@pytest.mark.parametrize("suffix", ["png", "pdf"])
def test_a_font_installed_after_matplotlib_made_its_list_is_found(summary, monkeypatch, suffix):
    if not _japanese_font():
        pytest.skip("no Japanese font is installed")
    fonts = font_manager.fontManager
    monkeypatch.setattr(fonts, "ttflist", [font for font in fonts.ttflist if "DejaVu" in font.name])
    _japanese_font.cache_clear()
    with speaking("ja"), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        summary.save(f"chart.{suffix}")
    assert caught == []


@pytest.mark.usefixtures("examples", "forgetting_fonts")
def test_with_no_japanese_font_one_line_says_so(bosai_command, monkeypatch):
    monkeypatch.setattr(chart, "_JAPANESE_FONTS", ())
    for suffix, lines in (("png", 1), ("svg", 0)):
        outcome = bosai_command(
            "inspections", "inspection-log.csv", "--lang", "ja", "--out", f"chart.{suffix}"
        )
        assert outcome.status == 0
        assert outcome.err.count("警告：") == outcome.err.count("Noto Sans CJKをインストールする") == lines
