"""Work on an executor ends when its caller is interrupted, or when the cluster cannot do it."""

import os
import re
import signal
import subprocess
import sys
import time
from concurrent.futures import Executor, Future
from contextlib import ExitStack

import pytest

import bosai
from tests.package.test_embedding import needs_fork, python

ENDLESS = (
    "fire.sweep(fire.example(), {'tmax_min': [9, 60]}, method='all-routes', samples=10**12, executor=pool)"
)
ENDLESS_COMMAND = [
    "fire",
    "sweep",
    "--example",
    "--vary",
    "tmax_min=9,60",
    "--method=all-routes",
    f"--samples={10**12}",
]
# In each, the work would take days, so the script ends only if it has stopped.
SETTINGS = {
    "threads": "with futures.ThreadPoolExecutor(2) as pool: run(pool)",
    "processes": "with futures.ProcessPoolExecutor(1, get_context('spawn')) as pool: run(pool)",
    "forked child": "os.wait() if os.fork() else run(None)",
}


@needs_fork
@pytest.mark.parametrize("setting", SETTINGS.values(), ids=SETTINGS)
def test_ctrl_c_stops_the_work(setting):
    done = python(f"""
        import os, signal, threading
        from multiprocessing import get_context
        from concurrent import futures
        from bosai import fire

        def run(pool):
            signal.alarm(120)
            threading.Timer(4, os.kill, [os.getpid(), signal.SIGINT]).start()
            try:
                {ENDLESS}
            except KeyboardInterrupt:
                print("stopped")

        signal.signal(signal.SIGINT, signal.default_int_handler)
        fire.doors(fire.example())
        {setting}
    """)
    assert (done.returncode, done.stdout) == (0, "stopped\n"), done.stderr


class Counting(Executor):
    submitted = 0

    def submit(self, work, *arguments):
        self.submitted += 1
        (future := Future()).set_result(work(*arguments))
        return future


def test_a_portfolio_has_a_piece_for_each_of_a_thousand_workers():
    rooms = [{"id": name, "level": 1, "area_m2": 9} for name in "ab"]
    door = {"id": "D", "between": ["a", "b"], "kind": "door"}
    shed = {
        "compartments": rooms,
        "openings": [door],
        "kinds": {"door": {"mtbf_days": 900, "interval_days": 90}},
    }
    executor = Counting()
    assert bosai.assess([shed] * 1000, executor=executor).buildings.height == executor.submitted == 1000


class Cluster:
    """Dask's own programs, on loopback."""

    def __init__(self, stack, folder):
        self.stack, self.folder = stack, folder
        file = folder / "scheduler.json"
        self.scheduler = self.start(
            "scheduler",
            "--port=0",
            "--no-dashboard",
            "--dashboard-address=127.0.0.1:0",
            f"--scheduler-file={file}",
        )
        self.address = self.wait(lambda: file.exists() and re.search(r"tcp://[\d.:]+", file.read_text()))[0]

    def start(self, program, *arguments, **variables):
        command = [sys.executable, "-m", f"distributed.cli.dask_{program}", "--host=127.0.0.1", *arguments]
        return self.run(command, stderr=subprocess.DEVNULL, env=os.environ | variables)

    def run(self, command, **options):
        process = self.stack.enter_context(subprocess.Popen(command, cwd=self.folder, text=True, **options))
        self.stack.callback(process.kill)
        return process

    def wait(self, condition):
        deadline = time.monotonic() + 120
        while not (value := condition()):
            assert time.monotonic() < deadline
            time.sleep(0.1)
        return value

    def ask(self, question):
        import distributed

        with distributed.Client(self.address, set_as_default=False) as client:
            self.wait(lambda: question(client))

    def add_worker(self, **variables):
        self.start("worker", self.address, "--no-nanny", "--no-dashboard", "--nthreads=1", **variables)
        self.ask(lambda client: client.nthreads())

    def start_endless_command(self):
        command = [sys.executable, "-m", "bosai", *ENDLESS_COMMAND, "--scheduler", self.address]
        return self.run(
            command, stderr=subprocess.PIPE, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
        )


@pytest.fixture
def cluster(tmp_path):
    pytest.importorskip("distributed")
    with ExitStack() as stack:
        yield Cluster(stack, tmp_path)


def ending(process):
    return process.communicate(timeout=120)[1].splitlines(), process.returncode


@needs_fork
@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::DeprecationWarning")
def test_each_trouble_with_a_cluster_ends_in_a_line(cluster, tmp_path):
    name = f"the Dask scheduler at {cluster.address}"
    assert ending(cluster.start_endless_command()) == (
        [f"error: {name} has no workers; start some, and try again"],
        1,
    )

    cluster.add_worker()
    command = cluster.start_endless_command()
    cluster.ask(lambda client: any(client.processing().values()))
    command.send_signal(signal.SIGINT)
    assert ending(command) == ([], 130)

    cluster.ask(lambda client: not any(client.processing().values()))
    command = cluster.start_endless_command()
    cluster.ask(lambda client: any(client.processing().values()))
    cluster.scheduler.kill()
    assert ending(command) == ([f"error: the connection to {name} was lost"], 1)


@needs_fork
@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::DeprecationWarning")
def test_a_worker_without_bosai_is_named(cluster, tmp_path):
    (hiding := tmp_path / "hiding").mkdir()
    (hiding / "bosai.py").write_text("raise ModuleNotFoundError(\"No module named 'bosai'\")")
    cluster.add_worker(PYTHONPATH=str(hiding))
    (line,), status = ending(cluster.start_endless_command())
    assert (line.startswith("error: a Dask worker lacks bosai"), status) == (True, 1)
