"""Made-up office towers of any size, after the floor plan of tests/cases/tower-72.toml."""

from typing import Any

import numpy as np


def tower(levels: int, halls: int, offices_per_hall: int, seed: int = 0) -> dict[str, Any]:
    """A row of halls per level, each with its offices and one lobby and stair; the first has a second."""
    rng = np.random.default_rng(seed)
    rooms: list[dict[str, Any]] = []
    openings: list[dict[str, Any]] = []

    def room(level: int, name: str, area: float, ignition: float) -> str:
        area *= rng.uniform(0.8, 1.2)
        rooms.append({"id": f"{level}-{name}", "level": level, "area_m2": area, "ignition_per_m2": ignition})
        return rooms[-1]["id"]

    def join(a: str, b: str, kind: str, in_a: float, in_b: float) -> None:
        distances = [in_a * rng.uniform(0.7, 1.3), in_b * rng.uniform(0.7, 1.3)]
        openings.append({"id": f"D{len(openings)}", "between": [a, b], "kind": kind, "distance_m": distances})

    for level in range(1, levels + 1):
        for number in range(halls):
            hall = room(level, f"hall{number}", 100, 0.2)
            if number:
                join(f"{level}-hall{number - 1}", hall, "shutter", 4, 4)
            for place in range(offices_per_hall):
                office = room(level, f"office{number}.{place}", 230, 1)
                for _ in range(2 - place % 2):
                    join(office, hall, "closed", 7, 4)
                if place:
                    join(f"{level}-office{number}.{place - 1}", office, "closed", 7, 7)
        for core in range(halls + 1):
            lobby, stair = room(level, f"lobby{core}", 12, 0.1), room(level, f"stair{core}", 18, 0.05)
            join(f"{level}-hall{core % halls}", lobby, "door", 4, 1.5)
            join(lobby, stair, "door", 1.5, 2)
            if level > 1:
                join(f"{level - 1}-stair{core}", stair, "open", 2, 2)
    kinds = {
        "door": {"mtbf_days": 3000, "interval_days": 182.5},
        "shutter": {"mtbf_days": 8000, "interval_days": 182.5},
        "closed": {"closed_share": 0.8},
    }
    return {"compartments": rooms, "openings": openings, "kinds": kinds}


def corridor(doors: int) -> dict[str, Any]:
    """One corridor with a room behind each door."""
    rooms = [{"id": f"room{number}", "level": 1, "area_m2": 20 + number % 30} for number in range(doors)]
    openings = [
        {"id": f"D{n}", "between": [room["id"], "corridor"], "kind": "door", "distance_m": [3, 1 + n % 9]}
        for n, room in enumerate(rooms)
    ]
    return {
        "compartments": [{"id": "corridor", "level": 1, "area_m2": 400}, *rooms],
        "openings": openings,
        "kinds": {"door": {"mtbf_days": 3000, "interval_days": 182.5}},
    }


def protected(content: dict[str, Any], *, panel_mtbf_days: float = 10_000) -> dict[str, Any]:
    """A tower with named stairs, a panel on each floor, sprinklers in the offices and rated doors."""
    rooms = [dict(room) for room in content["compartments"]]
    for room in rooms:
        name = room["id"].partition("-")[2]
        room |= {"protected_by": "sprinklers"} if name.startswith("office") else {}
        room |= {"stair": name, "ignition_per_m2": 0} if name.startswith("stair") else {}
    openings = [
        opening | {"needs": f"panel {opening['between'][0].partition('-')[0]}"}
        if opening["kind"] in ("door", "shutter")
        else opening
        for opening in content["openings"]
    ]
    panel = {"mtbf_days": panel_mtbf_days, "interval_days": 365}
    systems = {f"panel {level}": panel for level in sorted({room["level"] for room in rooms})}
    ratings = {"door": 60, "shutter": 60, "closed": 30}
    return {
        "compartments": rooms,
        "openings": openings,
        "kinds": {name: kind | {"rating_min": ratings[name]} for name, kind in content["kinds"].items()},
        "systems": systems | {"sprinklers": {"availability": 0.92, "effectiveness": 0.96}},
    }
