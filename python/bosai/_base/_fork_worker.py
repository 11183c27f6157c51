"""A fresh process that makes the calls of a forked one. It ends when its owner does."""

import functools
import importlib
import os
import pickle
import select
import signal
import subprocess
import sys
from typing import Any

from . import stopping
from .errors import BosaiError, InputError, holding_remarks
from .language import wanted

_START = "import sys; sys.path[:] = sys.argv[1:]; from bosai._base._fork_worker import serve; serve()"

# By the id of the process that owns them, which may fork again. Each thread takes one for a call.
_idle: dict[int, list["subprocess.Popen[bytes]"]] = {}


def delegate(module: str, name: str, args: tuple[Any, ...], kwargs: dict[str, Any]) -> Any:
    try:
        request = pickle.dumps((os.getcwd(), wanted(), module, name, args, kwargs))
    except (pickle.PicklingError, TypeError, AttributeError) as error:
        raise InputError(f"after a fork, a call's arguments must be picklable: {error}") from None
    idle = _idle.setdefault(os.getpid(), [])
    try:
        process = idle.pop()
    except IndexError:
        command = [sys.executable, "-c", _START, *sys.path]
        process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    assert process.stdin is not None
    assert process.stdout is not None
    try:
        pickle.dump(request, process.stdin)
        process.stdin.flush()
        while not select.select([process.stdout], [], [], stopping.POLL_SECONDS)[0]:
            stopping.check()
        answer, failure, remarks = pickle.load(process.stdout)
    except BaseException as error:
        process.kill()
        process.wait()
        if isinstance(error, EOFError | BrokenPipeError):
            raise BosaiError("the process that works for this forked one ended early") from None
        raise
    idle.append(process)
    for remark in remarks:
        remark.make()
    if failure is not None:
        raise failure
    return answer


def serve() -> None:
    # Its owner decides what Ctrl-C means, and only answers may go down the pipe.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    try:
        while True:
            answers.write(_answer(pickle.load(sys.stdin.buffer)))
            answers.flush()
    except (EOFError, BrokenPipeError):
        os._exit(0)


def _answer(request: bytes) -> bytes:
    with holding_remarks() as remarks:
        try:
            folder, lang, module, name, args, kwargs = pickle.loads(request)
            os.chdir(folder)
            os.environ["BOSAI_LANG"] = lang
            target: Any = functools.reduce(getattr, name.split("."), importlib.import_module(module))
            answer = target(*args, **kwargs) if callable(target) else target.__get__(*args)
            return pickle.dumps((answer, None, remarks))
        except Exception as error:
            return pickle.dumps((None, error, remarks))
