"""One made-up log, and ways to lay it out. Its totals were worked out by hand."""

from bosai import inspections

DOORS = ["FD01", "FD02", "FD03", "FD04"]
DATES = ["2022-03-14", "2023-03-20", "2024-03-18", "2025-03-17"]
FAILED = {("FD02", DATES[1]), ("FD01", DATES[2]), ("FD04", DATES[3])}
VISITS = [(door, date, (door, date) in FAILED) for date in DATES for door in DOORS]
TRUTH = (4, 3, 3482.5, 913.5)
TWO_SITES = (8, 3, 7878.5, 913.5)


def totals(source, **options):
    groups = inspections.summarize(inspections.read(source, **options), by=[]).groups
    return groups["devices", "failures", "up_days", "down_days"].row(0)


def word(failed):
    return "Fail" if failed else "Pass"


def plain(dates=DATES, *, sound=False):
    return [
        ["Door No", "Date", "Result"],
        *([d, t, word(f and not sound)] for d, t, f in VISITS if t in dates),
    ]


def per_visit(headers, cells):
    return [*(header.split(",") for header in headers), *([d, t, *cells(f).split(",")] for d, t, f in VISITS)]


def per_door(headers, cells):
    rows = ([d, *(cell for t in DATES for cell in cells(t, (d, t) in FAILED).split(","))] for d in DOORS)
    return [*(header.split(",") for header in headers), *rows]


def either(passed, failed):
    return lambda has_failed: failed if has_failed else passed
