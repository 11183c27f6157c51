"""Slow, plain versions of the fire model that share nothing with the product, and random buildings."""

import itertools
import math
import random

import pytest

NOT_SENSIBLE = pytest.mark.filterwarnings("ignore:.*(no opening joins|positions span only|which is unlikely)")


def leak(building, opening):
    figures = {"closed_share": 0} if opening["kind"] == "open" else building["kinds"][opening["kind"]]
    figures = {**figures, **opening}
    if "closed_share" in figures:
        closed = figures["closed_share"]
    elif "interval_days" in figures:
        mtbf, interval = figures["mtbf_days"], figures["interval_days"]

        def on_the_spot(time):
            return 1 - mtbf / time * -math.expm1(-time / mtbf)

        waits = figures.get("deferred_share", 0.75) * -math.expm1(-interval / mtbf)
        closed = 1 - (1 - waits) * on_the_spot(interval) - waits * (1 + on_the_spot(interval / 2)) / 2
    else:
        closed = math.exp(-figures["age_days"] / figures["mtbf_days"])
    return 1 - closed * figures.get("performance", 1) * (1 - figures.get("obstructed_share", 0))


class Reference:
    """Lists every route in time, then answers for any leaks."""

    def __init__(self, building, tmax):
        self.building = building
        self.rooms = {room["id"]: room for room in building["compartments"]}
        self.links = {}
        for opening in building["openings"]:
            self.links.setdefault(frozenset(opening["between"]), []).append(opening)
        self.routes = {}
        for origin in self.rooms:
            self._walk(origin, origin, [], 0.0, tmax)

    def _inside(self, room, opening):
        if "distance_m" in opening:
            return opening["distance_m"][opening["between"].index(room)]
        if "position_m" in opening and "position_m" in self.rooms[room]:
            return math.dist(opening["position_m"], self.rooms[room]["position_m"])
        return math.sqrt(self.rooms[room]["area_m2"]) / 2

    def _across(self, room, first, second):
        for way in self.building.get("crossings", []):
            if way["compartment"] == room and set(way["between"]) == {first["id"], second["id"]}:
                return way["length_m"]
        if "position_m" in first and "position_m" in second:
            return math.dist(first["position_m"], second["position_m"])
        return self._inside(room, first) + self._inside(room, second)

    def _walk(self, origin, here, taken, time, tmax):
        """A route gains nothing by crossing a link the same way twice, so that bounds the walk."""
        speed = self.rooms[here].get("speed_m_per_min", self.building.get("speed_m_per_min", 0.402))
        for link, openings in self.links.items():
            if here not in link or (link, here) in taken or (taken and taken[-1][0] == link):
                continue
            (there,) = link - {here}
            if taken:
                length = min(self._across(here, a, b) for a in self.links[taken[-1][0]] for b in openings)
            else:
                length = min(self._inside(here, opening) for opening in openings)
            if self.rooms[there]["level"] >= self.rooms[here]["level"] and time + length / speed <= tmax:
                route = [*taken, (link, here)]
                if there != origin:
                    self.routes.setdefault((origin, there), []).append([link for link, _ in route])
                self._walk(origin, there, route, time + length / speed, tmax)

    def probabilities(self, method, leaks=None):
        leaks = {o["id"]: leak(self.building, o) for o in self.building["openings"]} | (leaks or {})
        open_ = {
            link: 1 - math.prod(1 - leaks[o["id"]] for o in openings) for link, openings in self.links.items()
        }
        if method == "best-route":
            return {
                pair: max(math.prod(open_[link] for link in route) for route in routes)
                for pair, routes in self.routes.items()
            }
        needs = {pair: set(map(frozenset, routes)) for pair, routes in self.routes.items()}
        found = dict.fromkeys(self.routes, 0.0)
        for states in itertools.product((False, True), repeat=len(open_)):
            weight = math.prod(p if state else 1 - p for p, state in zip(open_.values(), states, strict=True))
            opened = set(itertools.compress(open_, states))
            for pair in needs if weight else ():
                found[pair] += weight * any(route <= opened for route in needs[pair])
        return found

    def pair_losses(self, method, leaks=None):
        def loss(origin, target, probability):
            fires = origin["area_m2"] * origin.get("ignition_per_m2", 1) * (1 - origin.get("suppression", 0))
            return fires * probability * target["area_m2"] * target.get("value_per_m2", 1)

        return {
            (i, j): loss(self.rooms[i], self.rooms[j], p)
            for (i, j), p in self.probabilities(method, leaks).items()
        }

    def loss(self, method, leaks=None):
        return sum(self.pair_losses(method, leaks).values())


def random_building(seed, most_rooms=6, most_openings=8, tree=False):
    """Loops, parallel doors, levels, positions, crossings, suppression and speeds, each now and then."""
    rng = random.Random(seed)
    placed = rng.choice([0, 0.7, 1])

    def maybe(share, key, value):
        return {key: value} if rng.random() < share else {}

    def pair(low, high):
        return [rng.uniform(low, high), rng.uniform(low, high)]

    rooms = [
        {"id": f"r{i}", "level": rng.choice([1, 1, 1, 2]), "area_m2": rng.uniform(5, 120)}
        | maybe(0.6, "ignition_per_m2", rng.uniform(0, 2))
        | maybe(0.4, "value_per_m2", rng.uniform(0, 5))
        | maybe(0.2, "suppression", rng.random())
        | maybe(0.2, "speed_m_per_min", rng.uniform(0.2, 1.5))
        | maybe(placed, "position_m", pair(0, 12))
        for i in range(rng.randint(3, most_rooms))
    ]
    ids = [room["id"] for room in rooms]
    if tree:
        sides = [[ids[i], rng.choice(ids[:i])] for i in range(1, len(ids))]
    else:
        sides = [rng.sample(ids, 2) for _ in range(rng.randint(3, most_openings))]
    openings = [
        {
            "id": f"o{i}",
            "between": between,
            "kind": rng.choice(["door", "door", "closed", "closed", "old", "open"]),
        }
        | maybe(0.3, "distance_m", pair(0, 8))
        | maybe(placed, "position_m", pair(0, 12))
        | maybe(0.15, "closed_share", rng.choice([0, 1, rng.random()]))
        | maybe(0.15, "obstructed_share", rng.random())
        for i, between in enumerate(sides)
    ]
    crossings = [
        {"compartment": room, "between": [a["id"], b["id"]], "length_m": rng.choice([0.1, 30]) * rng.random()}
        for room in ids
        for a, b in itertools.combinations([o for o in openings if room in o["between"]], 2)
        if rng.random() < 0.3 * placed
    ]
    kinds = {
        "door": {
            "mtbf_days": rng.uniform(300, 4000),
            "interval_days": 365,
            "performance": rng.choice([1, 0.95]),
        },
        "closed": {"closed_share": rng.uniform(0.3, 0.9)},
        "old": {"mtbf_days": 3000, "age_days": rng.uniform(0, 6000)},
    }
    return {"compartments": rooms, "openings": openings, "crossings": crossings, "kinds": kinds}


def grid_building(side, closed_share=0.5):
    """One floor of side × side rooms, each with a door to its neighbours."""
    cells = list(itertools.product(range(side), repeat=2))
    steps = [
        ((x, y), (x + dx, y + dy))
        for x, y in cells
        for dx, dy in ((0, 1), (1, 0))
        if max(x + dx, y + dy) < side
    ]
    return {
        "compartments": [{"id": str(cell), "level": 1, "area_m2": 16 + sum(cell) % 5} for cell in cells],
        "openings": [{"id": f"{a}{b}", "between": [str(a), str(b)], "kind": "closed"} for a, b in steps],
        "kinds": {"closed": {"closed_share": closed_share}},
    }
