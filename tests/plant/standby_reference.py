"""Standby groups worked out apart from the product: the periodic chain, and the machines one by one."""

import functools
import itertools
import math
import random
from collections import Counter

import numpy as np
from scipy.linalg import expm

INF = math.inf


def group_moves(keys, state):
    """A state is (running, restarting, in repair, failed unseen). A demand tries every order."""
    running, restarting, in_repair, unseen = state
    total, beta, p = keys["duty"] + keys["spare"], keys.get("common_cause", 0), keys.get("start_failure", 0)
    sound, failure = total - sum(state), running * (1 - beta) / keys["mtbf_hours"]
    orders = list(itertools.combinations(range(sound + unseen), sound))
    for places in orders if running and sound else ():
        rest = (in_repair + 1 + places[0], unseen - places[0])
        yield (running, restarting, *rest), failure * (1 - p) / len(orders)
        yield (running - 1, restarting + 1, *rest), failure * p / len(orders)
    if running and not sound:
        yield (running - 1, restarting, in_repair + 1 + unseen, 0), failure
    if running:
        yield (0, 0, total, 0), beta / keys["mtbf_hours"]
    if keys.get("standby") == "hot":
        yield (running, restarting, in_repair + 1, unseen), sound * (1 - beta) / keys["mtbf_hours"]
    yield (running, restarting, in_repair, unseen + 1), sound / keys["standby_mtbf_hours"]
    yield (running + 1, restarting - 1, in_repair, unseen), restarting / keys.get("restart_hours", 1)
    repaired = (running + (running + restarting < keys["duty"]), restarting, in_repair - 1, unseen)
    yield repaired, min(in_repair, keys.get("crews", INF)) / keys["mttr_hours"]


def supply_moves(power, state):
    """The turbines' counts, then whether the utility is up. A demand lists every turbine's fate."""
    keys, (running, restarting, in_repair, unseen, up) = power["turbines"], state
    sound, p = keys["count"] - running - restarting - in_repair - unseen, keys.get("start_failure", 0)
    if not up:
        yield (0, 0, in_repair, 0, 1), 1 / power["utility"]["mttr_hours"]
        for to, rate in group_moves(keys | {"duty": keys["count"], "spare": 0}, state[:4]):
            yield (*to, 0), rate
        return
    for starts in itertools.product((False, True), repeat=sound):
        rate = math.prod(1 - p if start else p for start in starts) / power["utility"]["mtbf_hours"]
        yield (sum(starts), sound - sum(starts), in_repair + unseen, 0, 0), rate
    yield (0, 0, in_repair, unseen + 1, 1), sound / keys["standby_mtbf_hours"]
    yield (0, 0, in_repair - 1, unseen, 1), min(in_repair, keys.get("crews", INF)) / keys["mttr_hours"]


def periodic_shares(keys):
    """The mean share of time in each state of a group of units, or of a utility with its turbines."""
    if "turbines" in keys:
        first, moves, interval = (0, 0, 0, 0, 1), supply_moves, keys["turbines"].get("test_interval_hours")
    else:
        first, moves, interval = (keys["duty"], 0, 0, 0), group_moves, keys.get("test_interval_hours")
    return _over_one_interval(first, functools.partial(moves, keys), interval)


def _tested(state):
    return (*state[:2], state[2] + state[3], 0, *state[4:])


def _over_one_interval(first, moves_from, interval):
    """From the matrix exponential of one interval and its integral."""
    states, rates = [first], Counter()
    for state in states:
        moves = [(to, rate) for to, rate in moves_from(state) if rate]
        for to, rate in [*moves, (_tested(state), 0)]:
            states += [to] * (to not in states)
            rates[states.index(state), states.index(to)] += rate
    size = len(states)
    generator, test = np.zeros((size, size)), np.zeros((size, size))
    for pair, rate in rates.items():
        generator[pair] = rate
    generator -= np.diag(generator.sum(axis=1))
    for at, state in enumerate(states):
        test[at, states.index(_tested(state))] = 1
    both = expm(np.block([[generator * (interval or 1e4), np.eye(size)], [np.zeros((size, 2 * size))]]))
    cycle = both[:size, :size] @ test if interval else both[:size, :size]
    for _ in range(30):
        cycle = cycle @ cycle
        cycle /= cycle.sum(axis=1, keepdims=True)
    return dict(zip(states, cycle[0] @ both[:size, size:], strict=True))


class Machines:
    """Units that each keep their own clock, with tests on a fixed calendar."""

    def __init__(self, keys, count, rng):
        self.keys, self.rng = keys, rng
        self.doing, self.due = [None] * count, [INF] * count
        self.next_test = keys.get("test_interval_hours", INF) * rng.uniform(1e-9, 1)
        self.next_shock = self.after(0, keys["mtbf_hours"] / (keys.get("common_cause") or 1e-300))
        for unit in range(count):
            self.begin(unit, "running" if unit < keys.get("duty", 0) else "idle", 0)

    def after(self, now, mean):
        return now + mean * self.rng.expovariate(1)

    def begin(self, unit, doing, now):
        keys = self.keys
        means = {
            "running": keys["mtbf_hours"] / (1 - keys.get("common_cause", 0)),
            "restarting": keys.get("restart_hours"),
            "in repair": keys["mttr_hours"],
            "idle": keys.get("standby_mtbf_hours", INF),
        }
        self.doing[unit], self.due[unit] = doing, self.after(now, means.get(doing, INF))

    def those(self, *doings):
        return [unit for unit, doing in enumerate(self.doing) if doing in doings]

    def call(self, unit, now):
        """Returns whether the unit was sound."""
        if self.doing[unit] == "unseen":
            self.begin(unit, "in repair", now)
            return False
        self.begin(
            unit, "restarting" if self.rng.random() < self.keys.get("start_failure", 0) else "running", now
        )
        return True

    @property
    def next_event(self):
        return min(self.next_test, self.next_shock, *self.due)

    def step(self, now, wanted):
        if now == self.next_test:
            self.next_test += self.keys["test_interval_hours"]
            for unit in self.those("unseen"):
                self.begin(unit, "in repair", now)
        elif now == self.next_shock:
            self.next_shock = self.after(now, self.keys["mtbf_hours"] / self.keys["common_cause"])
            for unit in range(len(self.doing)) if "running" in self.doing else ():
                self.begin(unit, "in repair", now)
        elif (was := self.doing[unit := self.due.index(now)]) == "idle":
            self.begin(unit, "unseen", now)
        elif was == "running":
            self.begin(unit, "in repair", now)
            idle = self.those("idle", "unseen")
            any(self.call(other, now) for other in self.rng.sample(idle, len(idle)))
        else:
            needed = was == "restarting" or len(self.those("running", "restarting")) < wanted
            self.begin(unit, "running" if needed else "idle", now)


class Heat:
    """Hours out, with instant recovery."""

    def __init__(self):
        self.heat = self.hours_out = 0

    def stay(self, hours, allowable):
        if allowable == INF:
            self.heat = 0
        else:
            self.hours_out += max(hours - max(1 - self.heat, 0) * allowable, 0)
            self.heat += hours / allowable


def simulate_units(keys, allowable_hours, hours, seed):
    """The unavailability of a room cooled by one group whose units each support one."""
    group, room, now = Machines(keys, keys["duty"] + keys["spare"], random.Random(seed)), Heat(), 0
    while now < hours:
        then, now = now, group.next_event
        room.stay(now - then, allowable_hours[group.doing.count("running")])
        group.step(now, keys["duty"])
    return room.hours_out / now


def simulate_power(power, gas, allowable_hours, hours, seed):
    """The same for one power subsystem whose engines each support one, and burn gas with a fixed store."""
    rng, room, now = random.Random(seed), Heat(), 0
    engines = Machines(power["engines"], power["engines"]["duty"] + power["engines"]["spare"], rng)
    turbines = Machines(power["turbines"], power["turbines"]["count"], rng)
    supplies = [power["utility"], gas]
    up, switch, empty = [True, True], [engines.after(0, supply["mtbf_hours"]) for supply in supplies], INF
    while now < hours:
        burning = engines.doing.count("running") * (now < empty)
        output = burning * power["engines"]["power_kw"]
        output += turbines.doing.count("running") * power["turbines"]["power_kw"]
        then, now = now, min(*switch, engines.next_event, turbines.next_event, empty if now < empty else INF)
        room.stay(now - then, allowable_hours[burning if up[0] or output >= power["required_kw"] else 0])
        if now == engines.next_event:
            engines.step(now, power["engines"]["duty"])
        elif now == turbines.next_event:
            turbines.step(now, 0 if up[0] else INF)
        elif now in switch:
            which = switch.index(now)
            up[which] = not up[which]
            switch[which] = engines.after(now, supplies[which]["mtbf_hours" if up[which] else "mttr_hours"])
            if which == 1:
                empty = INF if up[1] else now + gas["lpg_hours"]
            for unit in turbines.those("running", "restarting") if which == 0 and up[0] else ():
                turbines.begin(unit, "idle", now)
            for unit in turbines.those("idle", "unseen") if which == 0 and not up[0] else ():
                turbines.call(unit, now)
    return room.hours_out / now
