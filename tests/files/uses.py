"""A use of each command and public name of this topic, for the tests in `tests/package`."""

import polars as pl

import bosai
from bosai import files

COMMANDS = """
example More
"""
CALLS = {
    "write_examples": lambda: bosai.write_examples("more"),
    "files.write_table": lambda: files.write_table(pl.DataFrame({"a": ["=b"]}), "table.csv"),
}
# For each parameter that a method needs.
ARGUMENTS = {"path": "saved.json"}
