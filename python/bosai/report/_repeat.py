"""What a reader needs to repeat an assessment."""

from pathlib import PurePath

import polars as pl

from .._assess import Portfolio, Repeatable, options_in
from .._base.language import tr
from ._quoting import file_word, option_words, quoted
from ._said import said

_MOST_FILES_NAMED = 50


def paths(result: Repeatable) -> list[str]:
    tables = [result.inputs, *((result.buildings, result.failed) if isinstance(result, Portfolio) else ())]
    return [path for table in tables for path in table["file"] if path]


def _word(path: str) -> str:
    name = said(path)
    return file_word(name) if len(PurePath(name).parts) == 1 else name


def checksums(inputs: pl.DataFrame) -> list[tuple[str, str]]:
    def named(row: dict[str, str]) -> str:
        if row["file"]:
            return row["file"]
        return tr("The figures of the log") if row.get("role") == "log" else tr("The figures of the building")

    return [(named(row), row["sha256"]) for row in inputs.iter_rows(named=True)]


def _files_of(portfolio: Portfolio) -> list[str]:
    files = portfolio.buildings.sort("position")["file"]
    if len(files) > _MOST_FILES_NAMED or files.has_nulls():
        return ["BUILDING..."]
    return [_word(file) for file in files]


def command(result: Repeatable) -> str:
    files: dict[str, list[str]] = {}
    for role, file, _ in result.inputs.iter_rows():
        files.setdefault("catalogue" if role == "mode catalogue" else role, []).append(
            _word(file or role.upper())
        )
    buildings = _files_of(result) if isinstance(result, Portfolio) else files.pop("building", [])
    asked = options_in(result)
    of_fire = {
        "tmax": result.tmax_min,
        "budget": result.budget,
        "samples": asked.spread.samples,
        "relative_error": result.relative_error,
    }
    options = {
        "log": None,
        **result.log_options,
        **files,
        "target": result.target,
        "min_per_year": result.min_per_year,
        "rule": asked.rule,
        "rates": result.rates,
        "covariates": result.covariates or None,
        "repair_days": result.repair_days,
        "confidence": result.confidence,
        **(of_fire if buildings else {}),
        "building_encoding": asked.encoding,
        "seed": result.seed,
    }
    return quoted(["bosai", "assess", *buildings, *option_words(options)])
