import os
import shutil
import warnings
from pathlib import Path

import polars as pl
import pytest

import bosai
from bosai import fire, report

EXAMPLES = Path(bosai.__file__).parent / "examples"
AWKWARD = [
    "</script><b>x</b>",
    "<!--<script>",
    '"><img src=x.png>',
    "階段室\u2028&amp;",
    "{count}{{7*7}}",
    "__proto__",
]


def assessed(*inputs, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", bosai.BosaiWarning)
        return bosai.assess(*inputs, **options)


@pytest.fixture(scope="session")
def assess():
    """With no warnings."""
    return assessed


@pytest.fixture(scope="session")
def office():
    return EXAMPLES / "harbour-house.toml"


@pytest.fixture(scope="session")
def log():
    return EXAMPLES / "estate-log.csv"


@pytest.fixture(scope="session")
def example(office, log):
    return assessed(office, log)


@pytest.fixture(scope="session")
def example_page(example):
    return report.to_html(example)


@pytest.fixture(scope="session")
def estate(office, log):
    """Two models, and two buildings that only the log has."""
    return assessed([office, {**fire.read(office).to_dict(), "name": "Mill Annex"}], log)


@pytest.fixture(scope="session")
def awkward(office, log):
    """The example with markup for names, and those names."""
    content, rows = fire.read(office).to_dict(), pl.read_csv(log, infer_schema=False)
    rooms = dict(zip((room["id"] for room in content["compartments"]), AWKWARD, strict=False))
    doors = {f"D10{number}": f"D{name}" for number, name in enumerate(AWKWARD, start=1)}
    for room in content["compartments"]:
        room["id"] = rooms.get(room["id"], room["id"])
    for opening in content["openings"]:
        opening["id"] = doors.get(opening["id"], opening["id"])
        opening["between"] = [rooms.get(side, side) for side in opening["between"]]
    content["measures"][0]["name"] = AWKWARD[2]
    rows = rows.with_columns(
        pl.col("device").replace(doors),
        pl.col("building").replace({"Harbour House": AWKWARD[0], "Mill Annex": AWKWARD[1]}),
    )
    return assessed([{**content, "name": AWKWARD[0]}], rows), AWKWARD


# Playwright keeps an event loop running, which must end before other tests start theirs.
@pytest.fixture(scope="module")
def browser():
    """``BOSAI_TEST_BROWSER`` names one that must be there. Otherwise, with none, its tests are skipped."""
    if not (program := (required := os.environ.get("BOSAI_TEST_BROWSER"))):
        pytest.importorskip("playwright", reason="the report's browser tests need Playwright")
        names = ("chromium", "chromium-browser", "google-chrome")
        if (program := next(filter(None, map(shutil.which, names)), None)) is None:
            pytest.skip("the report's browser tests need Chromium: install it, or set BOSAI_TEST_BROWSER")
    from playwright.sync_api import Error, sync_playwright

    with sync_playwright() as driver:
        try:
            launched = driver.chromium.launch(executable_path=program)
        except Error:
            if required:
                raise
            # Ubuntu's chromium-browser may be only a stub that asks for a snap.
            pytest.skip(f"the report's browser tests need Chromium, and {program} does not start")
        yield launched
        launched.close()


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a page from a file. It must write nothing to the console, and ask for nothing but itself."""
    contexts, complaints = [], []

    def open_page(source, width=1280, height=800, scripts=True):
        path = tmp_path / f"{len(contexts)}.html"
        path.write_text(source, encoding="utf-8")
        contexts.append(
            browser.new_context(
                viewport={"width": width, "height": height}, java_script_enabled=scripts, offline=True
            )
        )
        page = contexts[-1].new_page()
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(str(error)))
        page.on("request", lambda request: request.url == path.as_uri() or complaints.append(request.url))
        page.goto(path.as_uri())
        page.complaints = complaints
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert not complaints
