import dataclasses
import json
import os
import pickle
import signal
import subprocess
import sys
import textwrap
import threading
from pathlib import Path

import pytest

import bosai
from bosai import fire
from tests.package import calls

ROOT = Path(__file__).parent.parent.parent
needs_fork = pytest.mark.skipif(not hasattr(os, "fork"), reason="this system has no fork")


def python(code, **variables):
    command = [sys.executable, "-c", textwrap.dedent(code)]
    return subprocess.run(
        command, cwd=ROOT, env=os.environ | variables, capture_output=True, text=True, timeout=300
    )


@pytest.fixture(scope="module")
def figures():
    return json.loads(json.dumps(calls.figures()))


def test_importing_bosai_loads_nothing_heavy_and_a_call_loads_no_charts():
    done = python("""
        import sys, bosai
        assert not {"numpy", "polars", "scipy", "pydantic", "matplotlib", "typer"} & set(sys.modules)
        bosai.assess(bosai.fire.example())
        assert not {"matplotlib", "typer", "rich", "jinja2", "ifcopenshell", "distributed"} & set(sys.modules)
    """)
    assert done.returncode == 0, done.stderr


def test_models_results_and_errors_pickle_and_results_are_frozen():
    found = calls.results()
    for model in found.pop("models"):
        assert repr(pickle.loads(pickle.dumps(model))) == repr(model)
    for result in found.values():
        assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()
        with pytest.raises(dataclasses.FrozenInstanceError):
            setattr(result, dataclasses.fields(result)[0].name, 0)
    for kind in (bosai.BosaiError, bosai.InputError, bosai.NoSolutionError, bosai.BosaiWarning):
        copy = pickle.loads(pickle.dumps(kind("why")))
        assert (type(copy), copy.args) == (kind, ("why",))
    assert pickle.loads(pickle.dumps(fire.spread)) is fire.spread


@pytest.mark.parametrize("threads", ["1", "5"])
def test_any_number_of_threads_gives_the_same_bits(figures, threads):
    code = "import json; from tests.package import calls; print(json.dumps(calls.figures()))"
    done = python(code, BOSAI_NUM_THREADS=threads, POLARS_MAX_THREADS=threads)
    assert json.loads(done.stdout or "null") == figures, done.stderr


def test_the_library_prints_nothing_and_changes_no_global_state(tmp_path):
    done = python(f"""
        import logging, os, random, signal, sys, warnings
        import matplotlib, matplotlib.figure, numpy, polars, pydantic, scipy.integrate, scipy.optimize
        import scipy.stats

        def state():
            return [
                dict(dict.items(matplotlib.rcParams)),
                polars.Config.state(), numpy.geterr(), numpy.get_printoptions(),
                numpy.random.get_state()[1].tolist(), random.getstate(), list(warnings.filters),
                dict(os.environ), list(logging.root.handlers), logging.root.level,
                signal.getsignal(signal.SIGINT), os.getcwd(),
            ]

        before = state()
        import bosai
        from tests.package import calls
        calls.figures()
        bosai.report.write(calls.results()["assess"], {str(tmp_path / "report.html")!r})
        assert not [old for old, new in zip(before, state()) if old != new]
        assert "matplotlib.pyplot" not in sys.modules
    """)
    assert (done.returncode, done.stdout) == (0, ""), done.stderr
    assert not [line for line in done.stderr.splitlines() if "font cache" not in line]


@needs_fork
def test_calls_work_after_a_fork(figures):
    done = python("""
        import json, multiprocessing, warnings
        from concurrent.futures import ProcessPoolExecutor
        import bosai, pytest
        from bosai import fire
        from tests.package import calls

        def remarks():
            with pytest.raises(bosai.InputError, match="missing.toml"):
                fire.read("missing.toml")
            with pytest.warns(bosai.BosaiWarning, match="the same along that axis"):
                swept = fire.sweep(office, {"door.inspection_cost": [1, 2]})
            with pytest.raises(bosai.BosaiError, match="cannot draw"):
                swept.plot()
            return swept.table.height, office.openings.height

        calls.results()
        office, fork = fire.example(), multiprocessing.get_context("fork")
        with fork.Pool(1) as pool:
            print(json.dumps(pool.apply_async(calls.figures).get(120)))
            assert pool.apply_async(remarks).get(120) == (2, 100)
        with ProcessPoolExecutor(1, fork) as pool:
            assert bosai.assess([office] * 2, executor=pool).to_dict() == bosai.assess([office] * 2).to_dict()
    """)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout) == figures


@needs_fork
def test_the_cores_own_threads_are_made_anew_after_a_fork():
    done = python(
        """
        import os, signal
        from bosai import fire

        from bosai.fire._shared import SpreadOptions, model_of

        office, options = model_of(fire.example()), SpreadOptions(60.0, "all-routes", 200_000, 0.01, 1)
        loss = lambda: office.arrays.geometry.spread(office.barriers, options)["loss"]
        expected = loss()
        if not os.fork():
            signal.alarm(60)
            os._exit(loss() != expected)
        assert os.wait()[1] == 0
        """,
        BOSAI_NUM_THREADS="3",
    )
    assert done.returncode == 0, done.stderr


ENDLESS = {
    "fire": "fire.spread(fire.example(), method='all-routes', samples=10**12)",
    "plant": "plant.outage(plant.example(), method='carried-heat', samples=10**11)",
}


@pytest.mark.parametrize("call", ENDLESS.values(), ids=ENDLESS)
def test_another_thread_runs_during_a_call_and_can_stop_it_by_ctrl_c(call):
    # The calls would take days, so the timer fires only if the GIL is free.
    done = python(f"""
        import signal, threading
        from bosai import fire, plant

        signal.signal(signal.SIGINT, signal.default_int_handler)
        fire.example(), plant.example()
        threading.Timer(1.5, signal.raise_signal, [signal.SIGINT]).start()
        try:
            {call}
        except KeyboardInterrupt:
            print(fire.spread(fire.example()).spread_loss > 0)
    """)
    assert done.stdout == "True\n", done.stderr


def test_threads_can_share_a_building():
    office, found = fire.example(), []

    def work():
        found.append(fire.doors(office, method="all-routes", samples=5000).to_dict())

    threads = [threading.Thread(target=work) for _ in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert found == [found[0]] * 4


@needs_fork
def test_progress_shows_on_a_terminal_only_and_ctrl_c_ends_the_command_quietly(bosai_command):
    import pty

    assert bosai_command("fire", "sweep", "--example", "--vary", "tmax_min=10,20").err == ""
    reader, terminal = pty.openpty()
    endless = [
        "fire",
        "sweep",
        "--example",
        "--vary",
        "tmax_min=9,60",
        "--method=all-routes",
        f"--samples={10**12}",
    ]
    with subprocess.Popen(
        [sys.executable, "-m", "bosai", *endless],
        stderr=terminal,
        env=os.environ | {"TERM": "xterm", "TTY_COMPATIBLE": "1", "TTY_INTERACTIVE": "1"},
        preexec_fn=lambda: (signal.signal(signal.SIGINT, signal.SIG_DFL), signal.alarm(120)),
    ) as process:
        os.close(terminal)
        shown = b""
        while b"Sweeping" not in shown:
            shown += os.read(reader, 4096)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
    os.close(reader)
