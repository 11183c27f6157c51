"""Brute force over the states of systems and links, sharing nothing with the product."""

import heapq
import itertools
import math
import random

from tests.fire.reference import Reference, random_building

FAILING = ("mtbf_days", "interval_days", "age_days")


def downtime(figures):
    mtbf, share = figures["mtbf_days"], figures.get("deferred_share", 0.75)
    if "age_days" in figures:
        return -math.expm1(-figures["age_days"] / mtbf)
    interval = figures["interval_days"]
    if "repair_days" in figures:

        def unseen(start):
            left = interval - start
            return left + math.exp(-left / mtbf) * interval / -math.expm1(-interval / mtbf) - mtbf

        wait = figures["repair_days"]
        down = (1 - share) * unseen(0) + share * (unseen(wait % interval) + wait)
        return down / (down + mtbf)

    def on_the_spot(time):
        return 1 - mtbf / time * -math.expm1(-time / mtbf)

    waits = share * -math.expm1(-interval / mtbf)
    return (1 - waits) * on_the_spot(interval) + waits * (1 + on_the_spot(interval / 2)) / 2


def figures_of(building, opening):
    kind = {"closed_share": 0} if opening["kind"] == "open" else dict(building["kinds"][opening["kind"]])
    if "closed_share" in opening and "closed_share" not in kind:
        kind = {key: value for key, value in kind.items() if key not in FAILING}
    figures = {**kind, **opening}
    closed = figures.get("closed_share", 1) * (1 - downtime(figures) if "mtbf_days" in figures else 1)
    needs = figures.get("needs", [])
    return {
        "leak": 1 - closed * figures.get("performance", 1) * (1 - figures.get("obstructed_share", 0)),
        "needs": {needs} if isinstance(needs, str) else set(needs),
        "rating": figures.get("rating_min", math.inf),
    }


class Protected(Reference):
    """`leaks` displace the openings' own, and the downtime ratios of systems, by name."""

    def __init__(self, building, leaks=None):
        super().__init__(building, -1)
        leaks = leaks or {}
        self.systems = building.get("systems", {})
        self.down = {
            name: leaks.get(name, 1 - one["availability"] if "availability" in one else downtime(one))
            for name, one in self.systems.items()
        }
        self.own, self.needs, self.rating = {}, {}, {}
        for link, openings in self.links.items():
            parts = [figures_of(building, opening) for opening in openings]
            shut = (1 - leaks.get(o["id"], part["leak"]) for o, part in zip(openings, parts, strict=True))
            self.own[link] = 1 - math.prod(shut)
            self.needs[link] = set().union(*(part["needs"] for part in parts))
            self.rating[link] = min(part["rating"] for part in parts)

    def worlds(self):
        """Each one's probability, the systems that are down, and the links that are open."""
        for down, chance in subsets(self.down):
            links = {link: 1 if self.needs[link] & down else own for link, own in self.own.items()}
            for opened, other in subsets(links):
                yield chance * other, down, opened

    def fires(self, name, down):
        """Those that grow and are not controlled."""
        room = self.rooms[name]
        fires = room["area_m2"] * room.get("ignition_per_m2", 1) * room.get("flashover_share", 1)
        system = room.get("protected_by")
        works = system is not None and system not in down
        return fires * (1 - self.systems[system].get("effectiveness", 1) if works else 1)

    def escaping(self, name, down):
        return self.fires(name, down) * (1 - self.rooms[name].get("suppression", 0))

    def worth(self, name):
        return self.rooms[name]["area_m2"] * self.rooms[name].get("value_per_m2", 1)

    def legs(self, here, came_by):
        speed = self.rooms[here].get("speed_m_per_min", 0.402)
        for link, openings in self.links.items():
            if here in link and link != came_by:
                (there,) = link - {here}
                if came_by:
                    length = min(self._across(here, a, b) for a in self.links[came_by] for b in openings)
                else:
                    length = min(self._inside(here, opening) for opening in openings)
                if self.rooms[there]["level"] >= self.rooms[here]["level"]:
                    yield link, there, length / speed

    def burnt(self, origin, opened, tmax, burns_through=True):
        queue, seen, order = [(0.0, 0, origin, None)], set(), itertools.count(1)
        while queue:
            time, _, here, came_by = heapq.heappop(queue)
            if (here, came_by) not in seen:
                seen.add((here, came_by))
                for link, there, minutes in self.legs(here, came_by):
                    held = 0 if link in opened else self.rating[link] if burns_through else math.inf
                    if held < math.inf and time + minutes + held <= tmax:
                        heapq.heappush(queue, (time + minutes + held, next(order), there, link))
        return {room for room, _ in seen}

    def spread(self, tmax):
        sums = dict.fromkeys(("spread_loss", "own_loss", "spreading_fires_per_year", "spread_m2_per_year"), 0)
        for (chance, down, opened), origin in itertools.product(self.worlds(), self.rooms):
            others, fires = self.burnt(origin, opened, tmax) - {origin}, chance * self.escaping(origin, down)
            sums["spread_loss"] += fires * sum(map(self.worth, others))
            sums["spread_m2_per_year"] += fires * sum(self.rooms[other]["area_m2"] for other in others)
            sums["spreading_fires_per_year"] += fires * bool(others)
            sums["own_loss"] += chance * self.fires(origin, down) * self.worth(origin)
        return sums

    def best_route(self, tmax):
        def walk(here, came_by, taken, time, chance, best):
            for link, there, minutes in self.legs(here, came_by):
                shut = (1 - self.own[link]) * math.prod(1 - self.down[name] for name in self.needs[link])
                for held, factor in ((0, 1 - shut), (self.rating[link], 1)):
                    if (link, here) not in taken and held < math.inf and time + minutes + held <= tmax:
                        best[there] = max(best.get(there, 0), chance * factor)
                        walk(
                            there, link, taken | {(link, here)}, time + minutes + held, chance * factor, best
                        )
            return best

        return sum(
            sum(chance * self.escaping(origin, down) for down, chance in subsets(self.down))
            * sum(p * self.worth(to) for to, p in walk(origin, None, set(), 0, 1, {}).items() if to != origin)
            for origin in self.rooms
        )

    def escape(self):
        """By stair, and under ``any`` and ``every``."""
        stairs = {room["stair"] for room in self.rooms.values() if "stair" in room}
        sums = dict.fromkeys([*stairs, "any", "every"], 0)
        for (chance, down, opened), origin in itertools.product(self.worlds(), self.rooms):
            rooms = self.burnt(origin, opened, math.inf, burns_through=False)
            taken = {self.rooms[room].get("stair") for room in rooms} - {None}
            for key in [*taken, *["any"] * bool(taken), *["every"] * (taken == stairs)]:
                sums[key] += chance * self.escaping(origin, down)
        return sums


def subsets(chances):
    choices = [[(key, p), (None, 1 - p)] for key, p in chances.items()]
    for states in itertools.product(*([state for state in pair if state[1] > 0] for pair in choices)):
        yield {key for key, _ in states} - {None}, math.prod(p for _, p in states)


def protected_building(seed, most_rooms=5, most_openings=7):
    """A random building with ratings, closers, stairs and systems; one both protects and is needed."""
    building, rng = random_building(seed, most_rooms, most_openings), random.Random(-seed - 1)
    building["systems"] = {
        "panel": {"mtbf_days": rng.uniform(800, 4000), "interval_days": 365, "effectiveness": 0.7},
        "pump": {"availability": rng.uniform(0.5, 0.95), "effectiveness": rng.choice([1, 0.8])},
    }
    kinds = building["kinds"]
    kinds["door"] |= {"needs": "panel", "repair_days": rng.choice([10, 400])}
    kinds["closed"] |= {"mtbf_days": 2000, "interval_days": 365, "rating_min": rng.choice([5, 20, 45])}
    kinds["wall"] = {
        "closed_share": 1,
        "performance": rng.choice([1, 0.9]),
        "rating_min": rng.choice([15, 60]),
    }
    for opening in building["openings"]:
        if rng.random() < 0.2:
            opening["kind"] = "wall"
        if rng.random() < 0.15:
            opening["needs"] = rng.choice([[], "panel", ["panel", "pump"]])
        if rng.random() < 0.15:
            opening["rating_min"] = rng.uniform(0, 40)
    for room in building["compartments"]:
        room |= {
            "ignition_per_m2": 1e-4 * room.get("ignition_per_m2", 1),
            "flashover_share": rng.choice([1, 0.3]),
        }
        if rng.random() < 0.4:
            room["protected_by"] = rng.choice(["panel", "pump", "pump"])
    for room, stair in zip(
        rng.sample(building["compartments"], 3), rng.choice(["AB", "ABA", "A"]), strict=False
    ):
        room["stair"] = stair
    return building


def changed(building, kinds):
    """With these openings, by id, of these kinds and with no figures of their own."""
    places = ("id", "between", "distance_m", "position_m")
    openings = [
        {**{key: o[key] for key in places if key in o}, "kind": kinds[o["id"]]} if o["id"] in kinds else o
        for o in building["openings"]
    ]
    return {**building, "openings": openings}
