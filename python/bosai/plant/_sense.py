"""The sense check: values that a plant file may hold but no real plant has, each with its likely slip.

The limits are wide of any published figure that we know, so that a real plant raises no doubt.
"""

from collections.abc import Callable, Iterator

from .._base.checks import Floats
from .._base.language import Text, joined, tr, trn
from .._base.text import figure
from ._schema import (
    Machines,
    PlantFile,
    Power,
    Repairable,
    Room,
    Subsystem,
    Transitions,
    machines_of,
)

_MTBF_HOURS = (100, 1e8)
_LEAST_MTBF_OVER_MTTR = 3
_REPAIR_HOURS = (0.1, 8760)
_LONGEST_RESTART_HOURS = 12
_TEST_INTERVAL_HOURS = (24, 20 * 8760)
_INTERVALS_IN_DAYS = (28, 30, 31, 90, 91)
_HIGHEST_SHARE = 0.5
_LONGEST_STORE_HOURS = 2000
_FASTEST_RATE_PER_HOUR = 3600
# With no cooling at all. A table is held to less, since its slip is minutes and a room's is 3,600-fold.
_LONGEST_TABLE_HOURS = 15
_ROOM_HOURS = (0.003, 72)
_HIGHEST_RISE_K = 35
_LONGEST_RECOVERY_HOURS = 24
_MOST_OVERSIZED = 25
_MOST_UNDERSIZED = 10


def slips(model: PlantFile, table: Floats, source: str, likeliest_state: Callable[[int], int]) -> list[Text]:
    """Each kind of slip once, at the first place that has it."""
    found = [(source, slip) for slip in _of_the_room(model, table)]
    for index, subsystem in enumerate(model.subsystems):
        own = (
            _of_a_chain(subsystem, model, likeliest_state(index))
            if subsystem.type == "chain"
            else _of_a_subsystem(subsystem, model)
        )
        for slip in own:
            found.append((f"{source}: subsystem {subsystem.name!r}", slip))
    by_kind: dict[str, list[tuple[str, Text]]] = {}
    for place, slip in found:
        by_kind.setdefault(slip.sentence, []).append((place, slip))
    return [_said_once(*alike[0], len(alike) - 1) for alike in by_kind.values()]


def _said_once(place: str, slip: Text, others: int) -> Text:
    more = trn(
        "The same goes for {count} more place in the file.",
        "The same goes for {count} more places in the file.",
        others,
        count=figure(others),
    )
    return joined([f"{place}:", slip, more if others else ""])


def _of_a_subsystem(subsystem: Subsystem, model: PlantFile) -> Iterator[Text]:
    for part, group in machines_of(subsystem).items():
        prefix = f"{part}." if part else ""
        yield from _of_times(group, prefix)
        yield from _of_starts(group, prefix)
        if group.standby_mtbf_hours or group.test_interval_hours:
            yield from _of_tests(group, prefix)
    if subsystem.type == "units":
        yield from _of_supports(subsystem.supports, subsystem.duty, model)
    elif subsystem.type == "power":
        yield from _of_times(subsystem.utility, "utility.")
        yield from _of_outputs(subsystem)
        if subsystem.engines:
            yield from _of_supports(subsystem.supports, subsystem.engines.duty, model)
    elif subsystem.type == "fuel":
        yield from _of_times(subsystem, "")
        if subsystem.lpg_hours > _LONGEST_STORE_HOURS:
            yield tr(
                "lpg_hours is {value}, a store for months. Is it in minutes, litres or kilograms? It should "
                "be the hours that the store lasts.",
                value=figure(subsystem.lpg_hours),
            )


def _of_supports(supports: dict[str, float], duty: int, model: PlantFile) -> Iterator[Text]:
    for name, each in supports.items():
        count = model.resources[name]
        # One unit may well carry the whole of a resource, and a lone one a little more.
        if each <= 2 or each == count or not count:
            continue
        is_cooling = (
            model.room is not None and each == model.room.cooling_kw[name] and each * duty > count + 1
        )
        if is_cooling or (each * duty > 3 * count and (duty > 1 or each >= 10)):
            yield tr(
                "supports.{name} is {each}, so those on duty would support {total} of {name}, of which only "
                "{count} can run. Is it in kW? It should be the number of {name} that one running unit "
                "supports. As it stands, failures here count for too little.",
                name=name,
                each=figure(each),
                total=figure(each * duty),
                count=figure(count),
            )


def _of_times(part: Repairable, prefix: str) -> Iterator[Text]:
    mtbf, mttr = part.mtbf_hours, part.mttr_hours
    if mtbf < 1:
        yield tr(
            "{key} is {value}, under an hour. Is it a failure rate? It should be the hours to a failure.",
            key=f"{prefix}mtbf_hours",
            value=figure(mtbf),
        )
    elif mtbf < _LEAST_MTBF_OVER_MTTR * mttr:
        yield tr(
            "{prefix}mtbf_hours is {mtbf} and mttr_hours is {mttr}, so it is in repair for much of its life. "
            "Are the two swapped, or is the MTBF in years or the repair time in minutes?",
            prefix=prefix,
            mtbf=figure(mtbf),
            mttr=figure(mttr),
        )
    else:
        yield from _of_an_mtbf(f"{prefix}mtbf_hours", mtbf)
        # A supply may be back in seconds, but no machine is mended so fast.
        if mttr > _REPAIR_HOURS[1] or (mttr < _REPAIR_HOURS[0] and isinstance(part, Machines)):
            yield tr(
                "{key} is {value}, where repairs take from hours to months. Is it a rate, or not in hours?",
                key=f"{prefix}mttr_hours",
                value=figure(mttr),
            )


def _of_an_mtbf(key: str, hours: float) -> Iterator[Text]:
    if hours < _MTBF_HOURS[0]:
        yield tr(
            "{key} is {value}, a failure every few days at best. Is it in years, or a rate? A year is 8,760 "
            "hours.",
            key=key,
            value=figure(hours),
        )
    elif _MTBF_HOURS[1] < hours < 10 * _MTBF_HOURS[1]:
        # A figure larger still is how people write "never".
        yield tr("{key} is {value}, over 10,000 years. Is it in seconds?", key=key, value=figure(hours))


def _of_starts(group: Machines, prefix: str) -> Iterator[Text]:
    for key, share in (("start_failure", group.start_failure), ("common_cause", group.common_cause)):
        if share >= _HIGHEST_SHARE:
            yield tr(
                "{key} is {value}, where real ones are 0.001 to 0.2. Is it a percentage, or the share of the "
                "opposite? 1% is 0.01.",
                key=prefix + key,
                value=figure(share),
            )
    if (group.restart_hours or 0) > _LONGEST_RESTART_HOURS and (
        group.restart_hours or 0
    ) > group.mttr_hours / 2:
        yield tr(
            "{key} is {value}, so a second try at starting takes about as long as a repair, or longer. Is it "
            "in minutes?",
            key=f"{prefix}restart_hours",
            value=figure(group.restart_hours or 0),
        )


def _of_tests(group: Machines, prefix: str) -> Iterator[Text]:
    mtbf, interval, key = group.standby_mtbf_hours, group.test_interval_hours, f"{prefix}test_interval_hours"
    if mtbf is not None:
        yield from _of_an_mtbf(f"{prefix}standby_mtbf_hours", mtbf)
    if interval is None:
        return
    if mtbf is None:
        yield tr(
            "{key} changes nothing, as no idle unit fails unseen. Is standby_mtbf_hours missing?", key=key
        )
    elif interval < _TEST_INTERVAL_HOURS[0] or interval in _INTERVALS_IN_DAYS:
        yield tr(
            "{key} is {value}. Is it in days or months, or a number of tests a year? A week is 168 hours, a "
            "month 730 and a year 8,760.",
            key=key,
            value=figure(interval),
        )
    elif interval > _TEST_INTERVAL_HOURS[1] or interval > 2 * mtbf >= 2 * _MTBF_HOURS[0]:
        yield tr(
            "{key} is {value} and standby_mtbf_hours is {mtbf}, so tests come too seldom to matter. Are the "
            "two swapped, or is one in another unit?",
            key=key,
            value=figure(interval),
            mtbf=figure(mtbf),
        )


def _of_outputs(power: Power) -> Iterator[Text]:
    sets = {"engines": power.engines, "turbines": power.turbines}
    outputs = {name: (group.power_kw, group.duty) for name, group in sets.items() if group and group.duty}
    total = sum(each * count for each, count in outputs.values())
    if (
        outputs
        and total * (1 + 1e-9) < power.required_kw
        and (power.turbines or total < power.required_kw / 50)
    ):
        yield tr(
            "required_kw is {required}, but all the generators together give {total} kW, so they never help "
            "when the utility fails. Is one figure in W or MW?",
            required=figure(power.required_kw),
            total=figure(total),
        )
        return
    for name, (each, _) in outputs.items():
        if not power.required_kw / 250 < each < _MOST_OVERSIZED * power.required_kw:
            yield tr(
                "{key} is {each} against a required_kw of {required}. Is one of them in W or MW?",
                key=f"{name}.power_kw",
                each=figure(each),
                required=figure(power.required_kw),
            )


def _of_a_chain(chain: Transitions, model: PlantFile, likeliest: int) -> Iterator[Text]:
    fastest = max((rate for _, _, rate in chain.transitions), default=0)
    if fastest > _FASTEST_RATE_PER_HOUR:
        yield tr(
            "a transition has a rate of {value} per hour, more than one a second. Is it a mean time? A rate "
            "is 1 over that.",
            value=figure(fastest),
        )
        return
    for name, supports in chain.supports.items():
        count, levels = model.resources[name], set(supports) - {0}
        if count and levels and not supports[likeliest]:
            yield tr(
                "its likeliest state, {state}, supports no {name} at all. Are its rates swapped, or mean "
                "times, or is supports in another order than the states?",
                state=likeliest,
                name=name,
            )
        elif len(levels) > 1 and min(levels) > max(2 * count, 4):
            yield tr(
                "supports.{name} runs from {least} to {most} where it is not 0, though only {count} of "
                "{name} can run. Is it in kW? It should be a number of units.",
                name=name,
                least=figure(min(levels)),
                most=figure(max(levels)),
                count=figure(count),
            )


def _of_the_room(model: PlantFile, table: Floats) -> Iterator[Text]:
    if model.room is not None:
        yield from _of_a_room_model(model.room, model)
    elif table.flat[0] == float("inf"):
        yield tr(
            "allowable_hours says that the room lasts for ever with nothing running, so it is never out. Is "
            "its first entry missing?"
        )
    elif table.flat[0] >= _LONGEST_TABLE_HOURS:
        yield tr(
            "allowable_hours says that the room lasts {value} hours with no cooling at all, where real rooms "
            "last minutes or a few hours. Is the table in minutes?",
            value=figure(table.flat[0]),
        )
    if model.recovery_hours > _LONGEST_RECOVERY_HOURS:
        yield tr(
            "recovery_hours is {value}, over a day to cool a room. Is it in minutes?",
            value=figure(model.recovery_hours),
        )


def _of_a_room_model(room: Room, model: PlantFile) -> Iterator[Text]:
    cooling = sum(room.cooling_kw[name] * count for name, count in model.resources.items())
    hours = room.heat_capacity_kwh_per_k * room.allowed_rise_k / room.load_kw
    if cooling and not room.load_kw / _MOST_UNDERSIZED < cooling < _MOST_OVERSIZED * room.load_kw:
        yield tr(
            "room.load_kw is {load}, but the units together give {cooling} kW of cooling. Is the load, or "
            "cooling_kw, in MW or W? And resources should count units, not kW.",
            load=figure(room.load_kw),
            cooling=figure(cooling),
        )
    elif room.allowed_rise_k >= _HIGHEST_RISE_K:
        yield tr(
            "room.allowed_rise_k is {value}. Is it the highest temperature allowed? It should be the rise "
            "above the usual one, in kelvin.",
            value=figure(room.allowed_rise_k),
        )
    elif hours and not _ROOM_HOURS[0] < hours < _ROOM_HOURS[1]:
        yield tr(
            "by its figures the room lasts {value} hours with no cooling at all, where real rooms last "
            "minutes or a few hours. Is heat_capacity_kwh_per_k in kJ or MWh, or are the powers in MW or W?",
            value=figure(hours),
        )
