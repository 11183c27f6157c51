"""Runs the commands of `tests/*/uses.py` on the bundled examples, and writes their results to commands.json.

It needs only bosai, so that it runs wherever a wheel does.
"""

import contextlib
import io
import json
import platform
import re
import shlex
import sys
import tempfile
from pathlib import Path

import bosai
from bosai.cli import main

# Each run writes the examples in a new folder, and a workbook's bytes differ between systems.
VARYING = {"sha256", "folder"}


def command_lines():
    for uses in sorted((Path(__file__).parent.parent / "tests").glob("*/uses.py")):
        if block := re.search(r'^COMMANDS = """(.*?)"""', uses.read_text(encoding="utf-8"), re.S | re.M):
            yield from block[1].strip().splitlines()


def run(line):
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            main([*shlex.split(line), "--json"])
        except SystemExit as ending:
            if ending.code:
                # Such as one that needs an extra. The comparison fails if x86-64 ran it.
                print(f"left out: {line}: {err.getvalue().strip()}", file=sys.__stderr__)
                return None
    return json.loads(out.getvalue(), object_hook=lambda item: {k: item[k] for k in item if k not in VARYING})


if __name__ == "__main__":
    system = filter(None, [platform.system(), platform.machine(), *platform.libc_ver()])
    print(f"Python {platform.python_version()} on", *system)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        bosai.write_examples(".")
        results = {line: run(line) for line in command_lines()}
    Path("commands.json").write_text(json.dumps(results, indent=1), encoding="utf-8")
    print(f"{sum(result is not None for result in results.values())} of {len(results)} commands ran")
