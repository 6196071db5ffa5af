"""Great Expectations in a second process, whose seconds of importing pass while DuckDB works.

It is only a head start. Without it, or if it dies, the suites run in this process.
"""

import atexit
import gc
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from pipeline.errors import Refusal

if TYPE_CHECKING:
    import polars as pl

    from pipeline.validate.suites import Failure, Suite

# There is one pipe, and the library keeps its current context in a global.
_ONE_AT_A_TIME = threading.Lock()
_workers: list["subprocess.Popen[bytes]"] = []


def start() -> None:
    if _workers or "great_expectations" in sys.modules or os.cpu_count() == 1:
        return
    with suppress(OSError):
        # With -P, nothing in the current folder is imported.
        command = [sys.executable, "-P", "-m", __name__]
        pipe = subprocess.PIPE
        _workers.append(
            subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL)
        )
        atexit.register(stop)


def stop() -> None:
    while _workers:
        with suppress(OSError), _workers.pop() as worker:
            worker.kill()


def run_suites(
    suites: Sequence["Suite"], tables: Mapping[str, "pl.DataFrame"], data_docs: Path | None = None
) -> list["Failure"]:
    with _ONE_AT_A_TIME:
        answer = _ask((suites, tables, data_docs))
        if isinstance(answer, Refusal):
            raise answer
        if answer is not None:
            return answer
        from pipeline.validate import expectations

        return expectations.run_suites(suites, tables, data_docs)


def _ask(request: object) -> "list[Failure] | Refusal | None":
    if not _workers or not (stdin := _workers[0].stdin) or not (stdout := _workers[0].stdout):
        return None
    try:
        pickle.dump(request, stdin)
        stdin.flush()
        answer: list[Failure] | Refusal = pickle.load(stdout)
    except (OSError, EOFError, pickle.UnpicklingError):
        stop()
        return None
    return answer


def _serve() -> None:
    """Until the pipe closes, so that it does not outlive a command that was killed."""
    gc.set_threshold(1_000_000)
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    from pipeline.validate import expectations

    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        try:
            answer: object = expectations.run_suites(*pickle.load(sys.stdin.buffer))
        except Refusal as refusal:
            answer = refusal
        pickle.dump(answer, answers)
        answers.flush()


if __name__ == "__main__":
    _serve()
