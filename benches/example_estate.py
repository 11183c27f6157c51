"""Writes the made-up estate of `bosai assess --example` into python/bosai/examples."""

import csv
import datetime
import math
from pathlib import Path

import numpy as np

from bosai import fire

FOLDER = Path(__file__).parent.parent / "python" / "bosai" / "examples"
HELD_OPEN, SELF_CLOSING, OFFICE = "held-open door", "self-closing door", "Harbour House"
LEVELS = 5
# Name, corners, ignition weight.
CORE = [
    ("west stair", (0, 6, 4, 12), 0.05),
    ("east stair", (36, 6, 40, 12), 0.05),
    ("corridor", (4, 8, 36, 10), 0.2),
]
UPPER = [
    ("north office", (4, 10, 36, 18), 1),
    ("south office", (4, 0, 24, 8), 1),
    ("kitchen", (24, 0, 30, 8), 5),
    ("store", (30, 0, 36, 8), 1),
]
GROUND = [
    ("reception", (4, 10, 22, 18), 0.5),
    ("cafe", (22, 10, 36, 18), 3),
    ("post room", (4, 0, 24, 8), 1),
    ("plant room", (24, 0, 36, 8), 4),
]
# Building, doors, MTBF of a held-open door in days, mean wait in days.
OTHERS = [("Mill Annex", 30, 800, 75), ("Station Court", 44, 4500, 14), ("Quay Works", 26, 3500, 25)]
OFFENDERS, OBSTRUCTED = ("D202", "D404"), {"D105": 0.45, "D301": 0.35}


def office() -> dict:
    compartments, openings = [], []
    for level in range(1, LEVELS + 1):
        rooms = [*CORE, *(GROUND if level == 1 else UPPER)]
        for name, (left, low, right, high), weight in rooms:
            room = {
                "id": f"{name} {level}",
                "level": level,
                "area_m2": (right - left) * (high - low),
                "ignition_weight": weight,
            }
            room["position_m"] = [(left + right) / 2, (low + high) / 2]
            room["outline_m"] = [[left, low], [right, low], [right, high], [left, high]]
            compartments.append(room | ({"stair": name.split()[0]} if "stair" in name else {}))
        for number, (name, (left, low, right, _), _) in enumerate([*rooms[:2], *rooms[3:]], start=1):
            place = (
                [4 if left < 4 else 36, 9] if "stair" in name else [(left + right) / 2, 10 if low > 8 else 8]
            )
            kind = (
                HELD_OPEN
                if "stair" in name or name in ("north office", "south office", "reception")
                else SELF_CLOSING
            )
            openings.append(
                {
                    "id": f"D{level}0{number}",
                    "between": [f"corridor {level}", f"{name} {level}"],
                    "kind": kind,
                    "position_m": place,
                }
            )
        for side in ("west", "east")[: 2 * (level > 1)]:
            between = [f"{side} stair {level - 1}", f"{side} stair {level}"]
            openings.append({"id": f"{side} flight {level - 1}", "between": between, "kind": "open"})
    return {
        "name": OFFICE,
        "use": "office",
        "compartments": compartments,
        "openings": openings,
        "kinds": {
            HELD_OPEN: {"mtbf_days": 3000, "interval_days": 182.5, "needs": "panel"},
            SELF_CLOSING: {"closed_share": 0.7, "mtbf_days": 6000, "interval_days": 182.5},
        },
        "systems": {"panel": {"mtbf_days": 6000, "interval_days": 365, "deferred_share": 0}},
        "measures": [
            {"name": "Fit a hold-open device", "from_kind": SELF_CLOSING, "to_kind": HELD_OPEN, "cost": 400}
        ],
    }


def history(
    random: np.random.Generator, building: str, device: str, kind: str, mtbf: float, wait: float, offset: int
) -> list[list]:
    rows, works_from = [], 0.0
    first = datetime.date(2019, 4, 8) + datetime.timedelta(offset)
    days = [182 * visit for visit in range(14)]
    for before, day in zip([0, *days], days, strict=False):
        result, modes, repaired = "pass", [], ""
        if works_from <= day and random.random() < -math.expm1((max(before, works_from) - day) / mtbf):
            works_from = day + (math.ceil(random.gamma(3, wait / 3)) if random.random() < 0.8 else 0)
            mode = str(random.choice(list("BFFGI" if kind == HELD_OPEN else "ABB")))
            result, modes = "repaired", [mode]
        if works_from > day:
            result, modes = "fail", [mode]
            repaired = first + datetime.timedelta(works_from) if works_from <= days[-1] + 21 else ""
        if building == OFFICE and random.random() < OBSTRUCTED.get(device, 0.005):
            result, modes = "repaired" if result == "pass" else result, [*modes, "J"]
        rows.append(
            [building, device, kind, first + datetime.timedelta(day), result, ";".join(modes), repaired]
        )
    return rows


def log(building: dict) -> list[list]:
    random, rows = np.random.default_rng(5), []
    for door in (opening for opening in building["openings"] if opening["kind"] != "open"):
        mtbf = 280 if door["id"] in OFFENDERS else 3200 if door["kind"] == HELD_OPEN else 6000
        rows += history(random, OFFICE, door["id"], door["kind"], mtbf, 70, 0)
    for place, (name, doors, mtbf, wait) in enumerate(OTHERS, start=1):
        for number in range(1, doors + 1):
            kind = SELF_CLOSING if number % 3 == 0 else HELD_OPEN
            rows += history(
                random, name, f"{name[0]}{number:02}", kind, mtbf * (1 + (kind == SELF_CLOSING)), wait, place
            )
    return sorted(rows, key=lambda row: row[3])


if __name__ == "__main__":
    content = office()
    comment = "A made-up office, with made-up prices. Its doors are in the made-up estate-log.csv."
    fire.read(content).save(FOLDER / "harbour-house.toml", comment=comment)
    with (FOLDER / "estate-log.csv").open("w", newline="") as file:
        header = ["building", "device", "kind", "date", "result", "modes", "repaired_on"]
        csv.writer(file, lineterminator="\n").writerows([header, *log(content)])
