"""The examples in the manual and in docstrings run, in a folder that `bosai example` has filled."""

import doctest
import importlib
import pkgutil
import re
import shlex
from pathlib import Path

import pytest

import bosai

ROOT = Path(__file__).parent.parent.parent
PAGES = [*sorted(ROOT.glob("README*.md")), *sorted((ROOT / "docs").glob("*.md"))]
MODULES = [
    module.name
    for module in pkgutil.walk_packages(bosai.__path__, "bosai.")
    if not module.ispkg and "__main__" not in module.name
]

pytestmark = pytest.mark.filterwarnings("ignore::bosai.BosaiWarning")


@pytest.fixture
def examples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    bosai.write_examples()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
@pytest.mark.usefixtures("examples")
def test_a_pages_examples_run(page, bosai_command):
    """Blocks marked ``python`` and ``sh`` run in order. One marked ``csv NAME`` or ``toml NAME`` is saved."""
    names = {}
    for language, file, code in re.findall(
        r"(?ms)^```(\w+) *(\S*)\n(.*?)^```$", page.read_text(encoding="utf-8")
    ):
        if file:
            Path(file).write_text(code, encoding="utf-8")
        elif language == "python":
            exec(compile(code, page.name, "exec"), names)
        elif language == "sh":
            for program, *arguments in filter(
                None, (shlex.split(line, comments=True) for line in code.replace("\\\n", " ").splitlines())
            ):
                assert program == "bosai"
                outcome = bosai_command(*arguments)
                assert outcome.status == 0, f"{arguments}: {outcome.err}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_links_lead_somewhere(page):
    prose = re.sub(r"(?ms)^```.*?^```$|`[^`\n]*`", "", page.read_text(encoding="utf-8"))
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", words.lower()).replace(" ", "-") for words in headings]


@pytest.mark.usefixtures("examples")
def test_the_examples_in_docstrings_run():
    outcomes = [
        doctest.testmod(importlib.import_module(name), optionflags=doctest.ELLIPSIS) for name in MODULES
    ]
    assert sum(outcome.attempted for outcome in outcomes) > 100
    assert not [name for name, outcome in zip(MODULES, outcomes, strict=True) if outcome.failed]


def test_the_api_page_names_everything_public():
    page = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    sections = dict(re.findall(r"(?ms)^## (\S+)\n(.*?)(?=^## |\Z)", page))
    for package in ("", ".inspections", ".life", ".fire", ".plant", ".maintenance", ".files", ".report"):
        names = importlib.import_module(f"bosai{package}").__all__
        assert not [name for name in names if f"`{name}`" not in sections[f"bosai{package}"]], package


def test_ci_runs_the_readmes_test_command():
    (command,) = re.findall(r"(?m)^.*&& pytest.*$", (ROOT / "README.md").read_text(encoding="utf-8"))
    assert command in (ROOT / ".ci" / "run").read_text()
