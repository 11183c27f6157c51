"""What a reader needs to repeat an assessment. Files go by their names alone, without their folders."""

from pathlib import PurePath

import polars as pl

from .._assess import Portfolio, Repeatable
from ._quoting import file_word, option_words, quoted

_MOST_FILES_NAMED = 50


def checksums(inputs: pl.DataFrame) -> list[tuple[str, str]]:
    def named(row: dict[str, str]) -> str:
        return (
            PurePath(row["file"]).name if row["file"] else f"The figures of the {row.get('role', 'building')}"
        )

    return [(named(row), row["sha256"]) for row in inputs.iter_rows(named=True)]


def _files_of(portfolio: Portfolio) -> list[str]:
    files = portfolio.buildings.sort("position")["file"]
    if len(files) > _MOST_FILES_NAMED or files.has_nulls():
        return ["BUILDING..."]
    return [file_word(file) for file in files]


def command(result: Repeatable) -> str:
    files = {role: file_word(file or role.upper()) for role, file, _ in result.inputs.iter_rows()}
    options = {
        "log": files.get("log"),
        **result.log_options,
        "catalogue": files.get("mode catalogue"),
        "tmax": result.tmax_min,
        "min_per_year": result.min_per_year,
        "confidence": result.confidence,
        "samples": result.samples,
        "relative_error": result.relative_error if isinstance(result, Portfolio) else None,
        "seed": result.seed,
    }
    words = [
        "bosai",
        "assess",
        *(_files_of(result) if isinstance(result, Portfolio) else [files["building"]]),
    ]
    return quoted([*words, *option_words(options)])
