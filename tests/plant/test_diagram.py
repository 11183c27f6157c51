"""The state diagram shows every state and every rate, and its text fits."""

import itertools
import re

import pytest
from matplotlib.figure import Figure

from bosai import plant
from bosai._base.text import figure
from bosai._results.view import View
from tests.plant.reference import chain, units


def drawn(found, size=None):
    canvas = Figure(figsize=size or View(found).charts()[""][1], layout="constrained")
    ax = found.plot(canvas.add_subplot())
    canvas.draw_without_rendering()
    return ax


@pytest.mark.parametrize(
    "subsystem",
    [
        units(duty=2, spare=1, start_failure=0.03, restart_hours=0.5),
        units(spare=2, standby_mtbf_hours=9000, test_interval_hours=730, common_cause=0.02),
        units(duty=30),
        chain("lone", []),
        plant.example().to_dict()["subsystems"][1],
    ],
)
def test_every_state_and_rate_is_written_and_none_overlap(subsystem):
    found = plant.chain(subsystem)
    texts = drawn(found).texts
    words = "\n".join(text.get_text() for text in texts)
    assert sorted(map(int, re.findall(r"\[(\d+)\]", words))) == found.states["state"].to_list()
    rates = re.findall(r"→\d+: (\S+)", words) or [text.get_text() for text in texts[found.states.height :]]
    summed = found.transitions.group_by("from", "to").sum()["rate_per_hour"]
    assert sorted(rates) == sorted(figure(rate, 3) for rate in summed)
    extents = [text.get_window_extent() for text in texts]
    assert not any(first.overlaps(second) for first, second in itertools.combinations(extents, 2))


def test_a_large_chain_or_small_axes_show_some_states_and_say_so():
    assert "30 of 501 states" in drawn(plant.chain(units(duty=500))).get_title()
    assert re.search(r"\d of 45 states", drawn(plant.chain(plant.example(), "power"), (7, 4.2)).get_title())
