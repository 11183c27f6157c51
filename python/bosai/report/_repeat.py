"""What a reader needs to repeat an assessment. Files go by their names alone, without their folders."""

import shlex
from collections.abc import Mapping
from pathlib import PurePath

import polars as pl

from .._assess import Portfolio, Repeatable

_MOST_FILES_NAMED = 50
_FLAGS = {"columns": "--column", "result_words": "--result-word"}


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
    return [PurePath(file).name for file in files]


def command(result: Repeatable) -> str:
    files = {role: PurePath(file or role.upper()).name for role, file, _ in result.inputs.iter_rows()}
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
    for name, value in options.items():
        flag = _FLAGS.get(name, "--" + name.replace("_", "-"))
        if isinstance(value, Mapping):
            words += [word for key, item in value.items() for word in (flag, f"{key}={item}")]
        elif isinstance(value, float):
            words += [flag, repr(value).removesuffix(".0")]
        elif value is not None:
            words += [flag, ",".join(value) if isinstance(value, list) else str(value)]
    return shlex.join(words)
