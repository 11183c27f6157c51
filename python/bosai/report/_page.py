"""Choosing a result's page, and filling it."""

import base64
import functools
import hashlib
import json
from typing import TYPE_CHECKING, Any, cast

from markupsafe import Markup

from .._base import checks, text
from .._base.fork import uses_polars
from .._base.language import Text, joined, speaking, spoken, tr, trn
from .._core import __version__
from .._results.result import Result
from .._results.view import View
from ..files._shared import PathLike, write_text
from ._said import said, without_folders

if TYPE_CHECKING:
    import jinja2


@uses_polars
def to_html(result: Result, *, lang: str | None = None) -> str:
    """The page of any result. It needs no network, and the same result always gives the same text.

    An `Assessment` or a `Portfolio` gets the full report. `lang` is ``"en"`` or ``"ja"``; by default that of
    ``BOSAI_LANG``, else English. The page of a result that has no translation is in English.
    """
    checks.instance("result", result, Result, "one of bosai's functions")
    from .._assess import Assessment, Portfolio

    with speaking(lang):
        if isinstance(result, Assessment | Portfolio):
            from . import _assessment, _repeat

            style, script = _source("page.css") + _source("assessment.css"), _source("assessment.js")
            policy = f"style-src '{_digest(style)}'; script-src '{_digest(script)}'"
            with without_folders(_repeat.paths(result)):
                return _filled("assessment.html", _assessment.contents(result), policy, style, script)
        from . import _result

        # Matplotlib styles its shapes by attribute, which a hash cannot cover.
        policy = "style-src 'unsafe-inline'; img-src data:"
        with View(result).speaking():
            return _filled("result.html", _result.contents(result), policy, _source("page.css"))


@uses_polars
def write(result: Result, path: PathLike, *, lang: str | None = None) -> None:
    """Write the page of any result. A failed write leaves the old file."""
    write_text(path, to_html(result, lang=lang))


def _script_data(data: object) -> Markup:
    """JSON in which no text can end the element that holds it."""
    return Markup(json.dumps(data, ensure_ascii=False, separators=(",", ":")).replace("<", "\\u003c"))


def _printed(value: object) -> object:
    is_text = isinstance(value, Text) or type(value) is str
    return said(cast(str, value)) if is_text else value


@functools.cache
def _templates() -> "jinja2.Environment":
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("bosai.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=_printed,
        # Folding constants takes longer than it saves in one rendering.
        optimized=False,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"figure": text.figure, "percent": text.percent, "script_data": _script_data}
    environment.globals |= {"tr": tr, "trn": trn, "counted": text.counted, "joined": joined}
    return environment


def _source(name: str) -> str:
    """With line ends as a browser reads them, since it checks the hash of that."""
    environment = _templates()
    assert environment.loader is not None
    return environment.loader.get_source(environment, name)[0].replace("\r\n", "\n")


def _digest(source: str) -> str:
    return "sha256-" + base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()


def _filled(template: str, contents: dict[str, Any], policy: str, style: str, script: str = "") -> str:
    parts = {"policy": Markup(policy), "style": Markup(style), "script": Markup(script)}
    # Between two sentences.
    parts["gap"] = Markup("" if spoken() == "ja" else " ")
    return _templates().get_template(template).render(version=__version__, lang=spoken(), **parts, **contents)
