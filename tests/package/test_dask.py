"""On a real cluster of two worker processes on loopback."""

import os
import signal
from concurrent.futures import Executor

import numpy as np
import pytest

import bosai
from bosai import fire, plant

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::DeprecationWarning")


@pytest.fixture(scope="module")
def client():
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "worker_dashboard_address": None,
        "silence_logs": 50,
    }
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **options) as cluster,
        distributed.Client(cluster, set_as_default=False) as connected,
    ):
        yield connected


def die_once(marker, work, *arguments):
    if not os.path.exists(marker):
        open(marker, "x").close()
        os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))
    return work(*arguments)


class Killing(Executor):
    """The worker that takes the fourth piece is killed while it holds it."""

    def __init__(self, inner, marker):
        self.inner, self.marker, self.count = inner, str(marker), 0

    def submit(self, work, *arguments):
        self.count += 1
        return self.inner.submit(*([die_once, self.marker] if self.count == 4 else []), work, *arguments)


def portfolio(cases, executor):
    tower = fire.read(cases / "tower-72.toml")
    buildings = [tower.replace({"closed.closed_share": share}) for share in np.linspace(0.5, 0.95, 8)]
    given = [*buildings, cases / "small-building.toml"]
    return bosai.assess(given, cases / "survey-1984.csv", samples=2048, executor=executor).to_dict()


def fire_sweep(cases, executor):
    axes = {"door.interval_days": np.linspace(30, 700, 100), "tmax_min": [30, 60]}
    swept = fire.sweep(cases / "tower-72.toml", axes, method="all-routes", samples=2048, executor=executor)
    return swept.spread_loss.tobytes(), swept.standard_error.tobytes()


def plant_sweep(cases, executor):
    axes = {"chillers.mtbf_hours": np.linspace(1000, 9000, 300), "gas.lpg_hours": np.linspace(0, 48, 300)}
    return plant.sweep(plant.example(), axes, executor=executor).unavailability.tobytes()


@pytest.mark.parametrize("job", [portfolio, fire_sweep, plant_sweep])
def test_the_result_is_the_same_bit_for_bit_when_a_worker_is_killed(client, cases, tmp_path, job):
    client.wait_for_workers(2, timeout=120)
    before = set(client.run(os.getpid).values())
    found = job(cases, Killing(client.get_executor(pure=False), tmp_path / "killed"))
    assert found == job(cases, None)
    client.wait_for_workers(2, timeout=120)
    assert len(before - set(client.run(os.getpid).values())) == 1


def test_the_commands_take_a_schedulers_address(client, cases, bosai_command):
    for command in (
        ["assess", cases / "small-building.toml", cases / "tower-72.toml", "--samples", 2048],
        ["fire", "sweep", "--example", "--vary", "tmax_min=20,60"],
        ["plant", "sweep", "--example", "--vary", "chillers.spare=0,1"],
    ):
        with distributed.get_task_stream(client) as stream:
            on_cluster = bosai_command(*command, "--scheduler", client.scheduler.address, "--json").json
        assert stream.data
        assert on_cluster == bosai_command(*command, "--json").json
