"""Fuzzing the table, date and unfolding code with atheris: any input gives a result or an `InputError`.

Run it as ``python tests/files/fuzz.py bytes|cells|dates -max_total_time=60``.
"""

import contextlib
import gzip
import sys
import warnings
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["bosai.files", "bosai.inspections._log", "bosai.maintenance"]):
    from bosai import InputError, inspections, life, maintenance
    from bosai.files._shared import Loaded, read_table

SAMPLES = [
    path.read_bytes()
    for path in sorted(Path(__file__).parent.parent.glob("cases/faults/*/*"))
    if path.stat().st_size < 9000
]
HEADERS = [
    "Door No",
    "Date",
    "Result",
    "Date 2",
    "Result 2",
    "Pass",
    "Fail",
    "N/A",
    "Defects",
    "Closer",
    "Any damage?",
    "Site",
    "Address",
    "Type",
    "Installed",
    "Repaired on",
    "2022-03-14",
    "Mar-23",
    "2024",
    "指摘なし",
    "要是正",
    "既存不適格",
    "Floor",
    "Notes",
    "",
    "sheet",
    "*",
    "up_days",
    "failures",
    "key",
    "day",
    "removed",
    *(
        "Yes",
        "No",
        "P",
        "F",
        "Status",
        "Condition",
        "Location",
        "Year",
        "Month",
        "Mar",
        "4月",
        "Q1",
        "FD01",
        "FD02",
    ),
    *("Findings", "heading", "Closer Pass", "Visit A", "Timestamp", "OK"),
    *("Defect 1", "Defect 2", "ID", "Ref", "Round 1", "Round 2", "Result (a)", "Result (b)", "Equipment"),
]
OUTAGE_HEADERS = [
    "Start Date",
    "Start Time",
    "End Date",
    "End Time",
    "Date",
    "Duration (h)",
    "Unit",
    "Lift no",
    *("Site", "Downtime (h)", "End", "Hour", "Plant item"),
    "",
]
CELLS = [
    "",
    "",
    "",
    "",
    "D1",
    "D2",
    "d-01",
    "2022-03-14",
    "2023-03-20",
    "14/03/2024",
    "03/04/2022",
    "2022-04",
    "1974.5",
    "44000",
    "Pass",
    "Fail",
    "✓",
    "✗",
    "○",
    "△",
    "×A;H",
    "Y",
    "N",
    "Yes",
    "No",
    "0",
    "1",
    "N/A",
    "-",
    "A",
    "C",
    "4.1 / 7.2",
    "door",
    "shutter",
    "Total",
    "〃",
    *("Site: A", "Date: 2022-03-14", "/", "Fail - loose", "0930", "4h 30m", "1619777700"),
    "#N/A",
    *("Pass (14/03/2022)", "3月14日", "Date", "Cancelled", "Fixed", "Poor", "03/14/2024", "Fire door"),
    "09:00",
    "2025-01-14 13:00",
    "2025-01-14T09:00Z",
    " ",
]
DATE_PARTS = [
    *"0123456789/-.: T+年月日時元RH",
    "2022",
    "12",
    "31",
    "Apr",
    "AM",
    "GMT",
    "令和",
    "(",
    ")",
    "²",
    "٣",
    "十",
]


def spoilt_file(data):
    content = bytearray(data.PickValueInList(SAMPLES))
    for _ in range(data.ConsumeIntInRange(1, 4)):
        at = data.ConsumeIntInRange(0, len(content))
        content[at : at + data.ConsumeIntInRange(0, 8)] = data.ConsumeBytes(data.ConsumeIntInRange(0, 8))
    file = Loaded("a", gzip.compress(content) if data.ConsumeIntInRange(0, 9) == 9 else bytes(content))
    data.PickValueInList([inspections.read, life.read, maintenance.downtime])(
        file, skip_bad_rows=data.ConsumeBool()
    )


def made_up_table(data, name, first, headers):
    """Each column draws on a few values, as real ones do."""
    header = [*first, *(data.PickValueInList(headers) for _ in range(data.ConsumeIntInRange(0, 5)))]
    usual = {"Door No": CELLS[4:7], "Date": CELLS[7:10], "Start Date": CELLS[7:9], "Result": ["Pass", "Fail"]}
    pools = [[*usual.get(cell, []) * 3, *(data.PickValueInList(CELLS) for _ in range(2))] for cell in header]
    second = [[data.PickValueInList(["", data.PickValueInList(headers)]) for _ in header]] * (
        data.ConsumeIntInRange(0, 3) == 3
    )
    rows = [[data.PickValueInList(pool) for pool in pools] for _ in range(data.ConsumeIntInRange(1, 6))]
    return Loaded(name, "".join(",".join(row) + "\n" for row in (header, *second, *rows)).encode())


def made_up_cells(data):
    choice, skips = data.ConsumeIntInRange(0, 7), data.ConsumeBool()
    if choice == 0:
        maintenance.downtime(made_up_table(data, "a", ["Start Date"], OUTAGE_HEADERS), skip_bad_rows=skips)
        return
    first = ["Door No", "Date", "Result"][
        data.ConsumeIntInRange(0, 7) // 7 : data.ConsumeIntInRange(1, 3)
    ] or ["Ref"]
    logs = [made_up_table(data, name, first, HEADERS) for name in ["2022", "b"][: 1 + (choice == 1)]]
    register = made_up_table(data, "register", ["Door No"], HEADERS) if choice in (2, 3) else None
    rounds = made_up_table(data, "rounds", ["Date"], HEADERS) if choice in (3, 4) else None
    inspections.summarize(inspections.read(logs, register=register, rounds=rounds, skip_bad_rows=skips))


def made_up_dates(data):
    texts = [
        "".join(data.PickValueInList(DATE_PARTS) for _ in range(data.ConsumeIntInRange(1, 12)))
        for _ in range(20)
    ]
    table = read_table({"at": texts, "other": ["x"] * len(texts)}, {"at": ()})
    with contextlib.suppress(InputError):
        table.dates("at", allow_blank=True, coarsest="year")
    table.datetimes("at", allow_blank=True)


def main():
    target = {"bytes": spoilt_file, "cells": made_up_cells, "dates": made_up_dates}[sys.argv.pop(1)]

    def one_input(content):
        with contextlib.suppress(InputError):
            target(atheris.FuzzedDataProvider(content))

    warnings.simplefilter("ignore")
    atheris.Setup([*sys.argv, "-len_control=0", "-max_len=300"], one_input)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
