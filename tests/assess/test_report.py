import hashlib
import html
import re
import shlex
from html.parser import HTMLParser

import polars as pl
import pytest

import bosai
from bosai import fire, inspections, plant, report

AWKWARD = ["<script>alert(1)</script>", "$x^2$ & $", "[red]hall[/red]", "階段室", '"</text><b>', "_{{7*7}}"]


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.tags, self.addresses, self.ids, self.text, self.chart_text = [], [], [], "", []
        self.feed(source)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.addresses += [value for name, value in attributes if name in ("src", "href", "xlink:href")]
        self.ids += [value for name, value in attributes if name == "id"]

    def handle_data(self, data):
        self.text += data
        if self.tags and self.tags[-1] == "text":
            self.chart_text.append(data.strip("\u200b"))


@pytest.fixture(scope="module")
def awkward(cases, tmp_path_factory):
    content = fire.read(cases / "small-building.toml").to_dict()
    names = dict(
        zip((room["id"] for room in content["compartments"]), (name[:19] for name in AWKWARD), strict=True)
    )
    for room in content["compartments"]:
        room["id"] = names[room["id"]]
    for opening in content["openings"]:
        opening |= {"id": f"${opening['id']}$<i>", "between": [names[side] for side in opening["between"]]}
    path = tmp_path_factory.mktemp("awkward") / "my building.toml"
    fire.read({**content, "name": AWKWARD[0]}).save(path)
    return path


@pytest.fixture(scope="module")
def source(awkward, cases):
    return report.to_html(bosai.assess(awkward, cases / "survey-1984.csv", tmax_min=90, min_per_year=1))


def test_the_page_opens_with_the_decision_and_has_every_section(source, awkward):
    order = [
        "Inspect twice a year",
        "Losses are relative",
        "The evidence",
        "Loss against inspection frequency",
        "The doors to fix first",
        "The plan",
        "Level 2",
        "The bad cases",
        "not life safety",
        f"With bosai {bosai.__version__}",
        hashlib.sha256(awkward.read_bytes()).hexdigest(),
    ]
    places = [Page(source).text.index(words) for words in order]
    assert places == sorted(places)


def test_the_page_needs_no_network_and_its_charts_find_their_parts(source):
    page = Page(source)
    assert page.tags.count("svg") == 6
    assert "://" not in source
    links = [address for address in page.addresses if not address.startswith("data:")]
    links += re.findall(r"url\((.*?)\)", source)
    assert links
    assert {link.removeprefix("#") for link in links} <= set(page.ids)
    assert len(set(page.ids)) == len(page.ids)


def test_users_text_stays_text(source, awkward, bosai_command):
    page = Page(source)
    assert not {"script", "i"} & set(page.tags)
    assert AWKWARD[0] in page.text
    assert {name[:19] for name in AWKWARD} | {"$D1$<i>"} <= set(page.chart_text)
    assert "[red]hall[/red]" in bosai_command("assess", awkward).out


def test_the_command_on_the_page_gives_the_same_page(awkward, cases, bosai_command, monkeypatch):
    monkeypatch.chdir(awkward.parent)
    (awkward.parent / "log.csv").write_text(
        "Tag,date,result\nD,01/02/2020,ok\nD,01/08/2021,hmm\nD,01/02/2022,ok\n"
    )
    options = ["--column", "device=Tag", "--date-order", "day-first", "--result-word", "hmm=repaired"]
    first = bosai_command(
        "assess", awkward.name, "--log", "log.csv", *options, "--samples", 3000, "--out", "a.html"
    )
    assert first.status == 0, first.err
    page = (awkward.parent / "a.html").read_text()
    command = shlex.split(html.unescape(re.search(r"<code>bosai (.*?)</code>", page)[1]))
    assert bosai_command(*command, "--out", "b.html").status == 0
    assert (awkward.parent / "b.html").read_text() == page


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


@pytest.mark.parametrize(("down_days", "is_told"), [(2000, False), (9000, True)])
def test_the_page_says_when_the_log_shows_more_downtime_than_the_model(cases, down_days, is_told):
    # At an MTBF of 3,000 days, half-yearly inspection predicts 5.1%.
    log = pl.DataFrame(
        {"up_days": [36_000], "failures": 12, "down_days": down_days, "mean_interval_days": 182.5}
    )
    page = report.to_html(bosai.assess(cases / "small-building.toml", log))
    assert ("out of order 20% of the time, where this model gives 5.1%" in page) == is_told
    assert ("losses here are too low" in page) == is_told
