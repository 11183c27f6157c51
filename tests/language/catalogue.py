"""The source's messages, and their catalogues. To refresh those: ``python -m tests.language.catalogue``."""

import ast
import io
from collections.abc import Iterator
from pathlib import Path

from babel.messages import Catalog
from babel.messages.mofile import write_mo
from babel.messages.pofile import read_po, write_po
from jinja2 import Environment, nodes

import bosai
from bosai._base.language import LANGUAGES
from bosai._results.own_words import OWN_WORDS

PACKAGE = Path(bosai.__file__).parent
TRANSLATED = [code for code in LANGUAGES if code != "en"]

# What `assess`, `forecast`, `inspections`, `timeline` and the report never say.
_ENGLISH_ONLY = (
    *("_examples", "_ifc/", "_results/sweep", "life/", "maintenance/", "plant/"),
    *("cli/_door_life", "cli/_example", "cli/_fire", "cli/_life", "cli/_maint", "cli/_plant", "cli/_proof"),
    *("fire/_charts/", "fire/_import", "fire/_loss_interval", "fire/_reach", "fire/_show", "fire/_studies"),
    *("fire/_sweep", "inspections/_lifetimes/", "inspections/_charts/_lifetimes"),
)
# Which arguments of each function are its message.
_KEYWORDS = {
    "tr": slice(1),
    "trn": slice(2),
    "counted": slice(1, 3),
    "_": slice(1),
    "gettext": slice(1),
    "ngettext": slice(2),
}

Key = str | tuple[str, ...]
Call = tuple[int, str, list[object]]


def sources() -> list[Path]:
    files = (path for path in sorted(PACKAGE.rglob("*")) if path.suffix in (".py", ".html", ".svg"))
    return [path for path in files if not path.relative_to(PACKAGE).as_posix().startswith(_ENGLISH_ONLY)]


def _python_calls(source: str) -> Iterator[Call]:
    """Babel's own extractor reads tokens, and misses some calls inside others."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Call):
            name = getattr(node.func, "id", None) or getattr(node.func, "attr", "")
            yield (
                node.lineno,
                name,
                [arg.value if isinstance(arg, ast.Constant) else None for arg in node.args],
            )


def _template_calls(source: str) -> Iterator[Call]:
    environment = Environment(extensions=["jinja2.ext.i18n", "jinja2.ext.do", "jinja2.ext.loopcontrols"])
    environment.policies["ext.i18n.trimmed"] = True
    for node in environment.parse(source).find_all((nodes.Call, nodes.Filter)):
        is_filter = isinstance(node, nodes.Filter)
        name = node.name if is_filter else getattr(node.node, "name", "")
        arguments = [node.node, *node.args] if is_filter else node.args
        yield node.lineno, name, [arg.value if isinstance(arg, nodes.Const) else None for arg in arguments]


def messages(path: Path) -> Iterator[tuple[int, Key | None]]:
    """Each message with its line. One that is not a literal, and so cannot be looked up, is ``None``."""
    calls = _python_calls if path.suffix == ".py" else _template_calls
    for line, name, arguments in sorted(calls(path.read_text(encoding="utf-8")), key=lambda call: call[0]):
        if name in _KEYWORDS:
            forms = arguments[_KEYWORDS[name]]
            if not (forms and all(isinstance(form, str) for form in forms)):
                yield line, None
            else:
                forms = [f"{{count}} {form}" if name == "counted" else form for form in forms]
                yield line, forms[0] if len(forms) == 1 else tuple(forms)


def extracted() -> Catalog:
    template = Catalog()
    for path in sources():
        for _, message in messages(path):
            if message:
                template.add(message, locations=[(path.relative_to(PACKAGE).as_posix(), None)])
    for context, words in OWN_WORDS.items():
        for word in words:
            template.add(word, context=context)
    return template


def po_file(code: str) -> Path:
    return PACKAGE / "locale" / code / "LC_MESSAGES" / "bosai.po"


def read(code: str) -> Catalog:
    if not po_file(code).exists():
        return Catalog(code, project="bosai", header_comment="", fuzzy=False)
    with po_file(code).open("rb") as file:
        return read_po(file, abort_invalid=True)


def compiled(catalogue: Catalog) -> bytes:
    write_mo(buffer := io.BytesIO(), catalogue)
    return buffer.getvalue()


def lacking(catalogue: Catalog) -> list[Key]:
    """The messages with no translation, or with one that is only a guess from a message like it."""
    return [
        message.id
        for message in catalogue
        if message.id
        and (message.fuzzy or not all(message.string if message.pluralizable else [message.string]))
    ]


def write(code: str, catalogue: Catalog) -> None:
    for message in catalogue:
        # Babel takes "95% sure" for a printf field. The tests compare the fields themselves.
        message.flags &= {"fuzzy"}
    po_file(code).parent.mkdir(parents=True, exist_ok=True)
    with po_file(code).open("wb") as file:
        write_po(file, catalogue, width=0, no_location=True, ignore_obsolete=True, include_previous=True)
    po_file(code).with_suffix(".mo").write_bytes(compiled(read(code)))


def refresh() -> None:
    template = extracted()
    for code in TRANSLATED:
        catalogue = read(code)
        catalogue.update(template, update_creation_date=False)
        write(code, catalogue)
        print(f"{po_file(code)}: {len(lacking(catalogue))} of {len(catalogue)} messages to translate")


if __name__ == "__main__":
    refresh()
