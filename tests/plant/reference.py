"""Slow, plain versions of the plant's mathematics, and made-up plants to try them on."""

import itertools
import math
import warnings
from fractions import Fraction

import numpy as np
import pytest
from scipy.linalg import expm

from bosai import BosaiWarning, plant

INF = math.inf
# For tests that stress the mathematics with figures that no real plant has.
UNREAL = pytest.mark.filterwarnings("ignore:the model:bosai.BosaiWarning")


def quiet_outage(content, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", BosaiWarning)
        return plant.outage(content if isinstance(content, plant.Plant) else plant.read(content), **options)


def units(name="units", **keys):
    return {"name": name, "type": "units", "duty": 1, "mtbf_hours": 1000, "mttr_hours": 10, **keys}


def chain(name, transitions, **supports):
    return {"name": name, "type": "chain", "transitions": transitions, "supports": supports}


def one_resource(hours, *subsystems, **keys):
    """A plant of packaged units alone, with these allowable times from 0 units up."""
    return {
        "resources": {"pac": len(hours) - 1},
        "allowable_hours": hours,
        "subsystems": list(subsystems),
        **keys,
    }


def exact_stationary(rates):
    """By Gauss–Jordan elimination in exact fractions."""
    size = len(rates)
    rows = [[Fraction(rates[i][j]) for i in range(size)] + [Fraction(0)] for j in range(size)]
    for state in range(size):
        rows[state][state] = -sum(Fraction(rate) for j, rate in enumerate(rates[state]) if j != state)
    rows[-1] = [Fraction(1)] * (size + 1)
    for column in range(size):
        pivot = next(row for row in range(column, size) if rows[row][column])
        rows[column], rows[pivot] = rows[pivot], rows[column]
        rows[column] = [value / rows[column][column] for value in rows[column]]
        for row in set(range(size)) - {column}:
            rows[row] = [a - rows[row][column] * b for a, b in zip(rows[row], rows[column], strict=True)]
    return np.array([float(row[-1]) for row in rows])


def rate_matrix(subsystem):
    size = 1 + max(max(source, target) for source, target, _ in subsystem["transitions"])
    rates = np.zeros((size, size))
    for source, target, rate in subsystem["transitions"]:
        rates[source, target] += rate
    return rates


def enumerate_states(content):
    """The probability, exit rate and allowable time of every product state of a plant of chains."""
    names, table = sorted(content["resources"]), np.array(content["allowable_hours"], float)
    parts = [(entry, rate_matrix(entry)) for entry in content["subsystems"]]
    parts = [(entry["supports"], exact_stationary(rates), rates.sum(axis=1)) for entry, rates in parts]
    rows = []
    for states in itertools.product(*(range(len(p)) for _, p, _ in parts)):
        chosen = list(zip(parts, states, strict=True))
        running = tuple(
            min(
                [
                    content["resources"][name],
                    *(supports[name][s] for (supports, _, _), s in chosen if name in supports),
                ]
            )
            for name in names
        )
        rows.append(
            (math.prod(p[s] for (_, p, _), s in chosen), sum(q[s] for (_, _, q), s in chosen), table[running])
        )
    return np.array(rows).T


def per_state_terms(content):
    """Each short state's share of time out, and its exit rate."""
    probability, exit_rate, hours = enumerate_states(content)
    short = np.isfinite(hours)
    return probability[short] * np.exp(-exit_rate[short] * hours[short]), exit_rate[short]


def product_generator(content):
    generator = np.zeros((1, 1))
    for rates in map(rate_matrix, content["subsystems"]):
        own = rates - np.diag(rates.sum(axis=1))
        generator = np.kron(generator, np.eye(len(own))) + np.kron(np.eye(len(generator)), own)
    return generator


def carried_heat(content):
    """Forwards in time: v = a·exp(DQ), F = Σv and U = v·(−Q)⁻¹·1."""
    probability, _, hours = enumerate_states(content)
    generator, short = product_generator(content), np.isfinite(hours)
    within = generator[np.ix_(short, short)]
    inflow = probability[~short] @ generator[np.ix_(~short, short)]
    begun = inflow @ expm(hours[short, None] * within)
    return begun @ np.linalg.solve(-within, np.ones(short.sum())), begun.sum()


def simulate_heat(content, recovery_hours, *, rooms=2000, moves=3000, seed=0):
    """Plain simulation of many rooms side by side. Gives U and F, each with its standard error."""
    rng = np.random.default_rng(seed)
    probability, exit_rate, hours = enumerate_states(content)
    ladder = np.cumsum(np.maximum(product_generator(content), 0) / exit_rate[:, None], axis=1)
    state = rng.choice(len(hours), rooms, p=probability)
    heat, peak, totals = np.zeros(rooms), np.zeros(rooms), np.zeros((3, rooms))
    for move in range(moves):
        stay, allowed = rng.exponential(1 / exit_rate[state]), hours[state]
        short = np.isfinite(allowed)
        with np.errstate(divide="ignore", invalid="ignore"):
            risen = np.where(allowed == 0, np.maximum(heat, 1), heat + stay / allowed)
            out_rising = np.clip(stay - np.maximum(1 - heat, 0) * allowed, 0, None)
            out_falling = np.where(heat > 1, np.minimum(stay, (heat - 1) * recovery_hours / peak), 0)
        after = np.where(short, risen, np.maximum(heat - peak * stay / recovery_hours, 0))
        if move > moves // 10:
            totals += np.where(short, out_rising, out_falling), (heat < 1) & (after >= 1), stay
        heat, peak = after, np.where(short, after, peak)
        state = (ladder[state] < rng.random(rooms)[:, None] * ladder[state, -1:]).sum(axis=1)
    ratios = totals[:2].sum(axis=1) / totals[2].sum()
    errors = (totals[:2] - ratios[:, None] * totals[2]).std(axis=1) / totals[2].mean() / math.sqrt(rooms)
    return tuple(zip(ratios, errors, strict=True))


def random_plant(seed, *, failure_decades=(-4, -1), most_subsystems=4):
    """One to three resources, a table that may hold zeros, and chains that need not be reversible."""
    rng = np.random.default_rng(seed)
    resources = {name: int(rng.integers(1, 4)) for name in "abc"[: rng.integers(1, 4)]}
    counts = np.indices([count + 1 for count in resources.values()])
    cooling = np.tensordot(rng.uniform(0.5, 2, len(resources)), counts, 1)
    missing = cooling.max() * rng.uniform(0.4, 1) - cooling
    hours = np.where(missing > 0, rng.uniform(0.1, 8) / np.maximum(missing, 0.2), INF)
    hours.flat[0] *= rng.random() < 0.8
    subsystems = []
    for number in range(rng.integers(1, most_subsystems + 1)):
        size = int(rng.integers(2, 5))
        transitions = [[state, state + 1, 10 ** rng.uniform(*failure_decades)] for state in range(size - 1)]
        transitions += [
            [state, int(rng.integers(state)), 10 ** rng.uniform(-1.5, 0.3)] for state in range(1, size)
        ]
        supports = {
            name: [count + int(rng.integers(2)), *rng.integers(0, count + 2, size - 1).tolist()]
            for name, count in resources.items()
            if rng.random() < 0.7
        }
        subsystems.append(chain(f"part {number}", transitions, **supports))
    subsystems[0]["supports"] = {
        name: [count] * len(rate_matrix(subsystems[0])) for name, count in resources.items()
    } | subsystems[0]["supports"]
    for supports in subsystems[0]["supports"].values():
        supports[-1] = 0
    return {"resources": resources, "allowable_hours": hours.tolist(), "subsystems": subsystems}
