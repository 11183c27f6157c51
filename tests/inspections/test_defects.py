"""Lists of defects, with a register of devices and the dates of the rounds."""

import datetime

import pytest

from bosai import BosaiWarning, InputError, inspections
from tests.inspections.made_up_log import (
    DATES,
    DOORS,
    FAILED,
    TRUTH,
    TWO_SITES,
    totals,
    word,
)

DEFECTS = [["Door No", "Date", "Defect"], *([door, date, "B"] for door, date in sorted(FAILED))]
REGISTER, ROUNDS = {"Door No": DOORS}, {"Date": DATES}

pytestmark = pytest.mark.filterwarnings("ignore:.*not in the catalogue", "ignore:one constant rate")


def test_defects_with_a_register_and_rounds(csv):
    register = csv([["Door No", "Traffic"], *([door, "high"] for door in DOORS)], "register.csv")
    rounds = csv([["Date"], *([date] for date in DATES)], "rounds.csv")
    defects = csv(
        [
            ["Door", "Date found", "Defect", "Status"],
            *([d.lower(), t, "A", "Closed"] for d, t in sorted(FAILED)),
        ]
    )
    assert totals(defects, register=register, rounds=rounds) == TRUTH
    assert "Traffic" in inspections.read(defects, register=register, rounds=rounds).columns
    with pytest.warns(BosaiWarning, match="with no --register"):
        assert totals(defects, rounds=rounds)[:2] == (3, 3)
    with pytest.raises(InputError, match=r"row 2: device is 'FD09'; expected one that .*register.csv lists"):
        inspections.read(csv([["Door", "Date"], ["FD09", DATES[1]]]), register=register, rounds=rounds)
    # Found two days into a round, and still there on the next.
    late = csv([["Door", "Date", "Repaired on"], ["FD01", "2023-03-22", "2024-06-01"]])
    assert totals(late, register=register, rounds=rounds) == (4, 1, 4396 - 730.5, 373 / 2 + 362 + 182)


def test_rounds_are_by_building_and_skip_devices_not_yet_there():
    register = {"site": ["A", "B"], "door": ["1", "1"], "installed": [None, "2023-01-01"]}
    rounds = {"site": ["a", "a", "b", "b", "b"], "date": [*DATES[:2], *DATES[:3]]}
    defects = {"site": ["B"], "door": ["1"], "date": [DATES[2]]}
    assert totals(defects, register=register, rounds=rounds) == (2, 1, 371 + 182, 182)


def test_one_workbook_holds_defects_register_and_rounds(xlsx):
    path = xlsx(
        {
            "Defects": [["Door", "Date", "Status"], *([d, t, "Awaiting parts"] for d, t in sorted(FAILED))],
            "Register": [["Door", "Floor"], *([door, "1"] for door in DOORS)],
            "Rounds": [["Date", "By"], *([date, "JS"] for date in DATES)],
        }
    )
    assert totals(path, register=path, rounds=path) == TRUTH


def test_a_file_for_each_visit_and_a_bare_list_of_rounds(csv):
    forms = [
        csv([["Door", "Result"], *([d, word((d, t) in FAILED)] for d in DOORS)], f"visit {t}.csv")
        for t in DATES
    ]
    assert totals(forms) == TRUTH
    register, rounds = csv([["Door"], *([d] for d in DOORS)], "a.csv"), csv([[t] for t in DATES], "b.csv")
    assert totals(csv([["Door", "Date"], *sorted(FAILED)]), register=register, rounds=rounds) == TRUTH


@pytest.mark.parametrize(("header", "cell"), [("Status", "Fixed"), ("Condition", "Poor"), ("Type", "Major")])
def test_what_a_list_of_defects_says_of_each(csv, header, cell):
    rows = [[*DEFECTS[0], header], *([*row, cell] for row in DEFECTS[1:])]
    assert totals(csv(rows), register=REGISTER, rounds=ROUNDS) == TRUTH


def test_a_list_of_defects_that_spells_ids_loosely(csv):
    rows = [DEFECTS[0], *([door.replace("FD0", "fd-"), *rest] for door, *rest in DEFECTS[1:])]
    assert totals(csv(rows), register=REGISTER, rounds=ROUNDS) == TRUTH


def test_a_register_below_a_title(csv):
    register = csv([["Elm House", "2025"], ["Door No", "Floor"], *([door, "1"] for door in DOORS)], "r.csv")
    assert totals(csv(DEFECTS), register=register, rounds=ROUNDS) == TRUTH


def test_a_short_list_of_defects_alone_and_one_left_open(csv):
    with pytest.warns(BosaiWarning, match="may list only defects"):
        inspections.read(csv(DEFECTS))
    repairs = ["Date repaired", "", "2023-04-01", "2025-04-01"]
    rows = [[*row, repair] for row, repair in zip(DEFECTS, repairs, strict=True)]
    with pytest.warns(BosaiWarning, match="row 2: 1 defect has no repair date"):
        inspections.read(csv(rows), register=REGISTER, rounds=ROUNDS)


def test_rounds_side_by_side_or_not_held(csv):
    diary = {f"Round {number}": [date] for number, date in enumerate(DATES, 1)}
    assert totals(csv(DEFECTS), register=REGISTER, rounds=diary) == TRUTH
    planned = {"Date": [*DATES, "2025-09-01", "2199-03-01"], "Status": [*["Done"] * 4, "Cancelled", ""]}
    with pytest.warns(BosaiWarning, match="left out 2 rounds"):
        assert totals(csv(DEFECTS), register=REGISTER, rounds=planned) == TRUTH


def test_each_building_keeps_its_own_rounds(csv, xlsx):
    """Oak is visited a week after Elm, which would otherwise seem to clear Elm's defects."""
    later = [str(datetime.date.fromisoformat(date) + datetime.timedelta(7)) for date in DATES]
    defects = csv([["Site", *DEFECTS[0]], *(["Elm", *row] for row in DEFECTS[1:])])
    once, each = ["Elm", *[None] * 3, "Oak", *[None] * 3], [*["Elm"] * 4, *["Oak"] * 4]
    sheets = xlsx({site: [["Door No", "Floor"], *([door, "1"] for door in DOORS)] for site in ("Elm", "Oak")})
    for register in ({"Site": once, "Door No": DOORS * 2}, {"Block": each, "Door No": DOORS * 2}, sheets):
        for sites in ({"Site": once}, {"Address": each}):
            assert totals(defects, register=register, rounds=sites | {"Date": DATES + later}) == TWO_SITES
    misspelt = {"Site": ["Elm Hse", *each[1:]], "Date": DATES + later}
    with pytest.warns(BosaiWarning, match="has no device in 'Elm Hse'"):
        inspections.read(defects, register=sheets, rounds=misspelt)
