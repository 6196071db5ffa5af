"""Runs commands that are killed or run out of disk, each in a fork of this process.

    python -m tests.runs.crashing WORKSPACE SCRATCH POINTS COMMAND...

Forking saves each run the seconds that its imports take. This process itself runs no query, since
a fork cannot use a thread pool that its parent started.
"""

import hashlib
import json
import os
import random
import resource
import shutil
import signal
import sys
import traceback
from pathlib import Path

import pipeline.runs.billing
import pipeline.runs.ingest
from pipeline.cli.main import main
from pipeline.runs.query import query
from pipeline.workspace import Workspace

VIEWS = (
    "readings",
    "(select batch, file, readings from batches)",
    "bill_history",
    "bill_line_history",
    "adjustments",
    "finding_history",
    "true_up_history",
    "true_up_installments",
)


def forked(action, log):
    """The exit status of `action` in a child, or minus the signal that ended it."""
    reading, writing = os.pipe()
    if pid := os.fork():
        os.close(writing)
        with os.fdopen(reading) as pipe:
            log.append(pipe.read())
        return os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
    for stream in 1, 2:
        os.dup2(writing, stream)
    status = 0
    try:
        action()
    except SystemExit as stopped:
        status = stopped.code or 0
    except BaseException:
        traceback.print_exc()
        status = 99
    sys.stdout.flush()
    os._exit(status)


def print_state(root):
    rows = " union all ".join(f"select t::varchar from {view} as t" for view in VIEWS)
    text = query(Workspace.find(root), f"{rows} order by 1").column(0).to_pylist()
    print("state", hashlib.sha256("\n".join(text).encode()).hexdigest())


def at_each_write(root, action):
    """Call `action` before each step that changes the workspace, and before each flush."""

    def audit(event, arguments):
        writes = event in ("os.mkdir", "os.rename", "os.remove", "os.rmdir", "shutil.rmtree") or (
            event == "open" and isinstance(arguments[2], int) and arguments[2] & os.O_CREAT
        )
        if writes and str(root) in str(arguments[0]):
            action()

    def fsync(descriptor, real=os.fsync):
        action()
        real(descriptor)

    sys.addaudithook(audit)
    os.fsync = fsync


def try_crashes(source, scratch, points, command):
    log, results = [], []
    root = scratch / "workspace"

    def run(prepare=lambda: None):
        return forked(lambda: (prepare(), main(["-w", str(root), *command])), log)

    def state():
        assert forked(lambda: print_state(root), log) == 0, log[-1]
        return log[-1]

    def reset():
        shutil.rmtree(root, ignore_errors=True)
        shutil.copytree(source, root)

    reset()
    names = {state(): "old"}
    assert run(lambda: at_each_write(root, lambda: os.write(1, b"<step>"))) == 0, log[-1]
    steps = log[-1].count("<step>")
    names[state()] = "new"

    def kill_at(step):
        countdown = iter(range(step, -(10**6), -1))
        at_each_write(root, lambda: next(countdown) or os.kill(os.getpid(), signal.SIGKILL))

    def fill_disk(size):
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))

    chance = random.Random(" ".join(command))
    # The last step is after the commit, so that both sides of it are always tried.
    kills = [steps - 1, *chance.sample(range(steps - 1), min(points, steps) - 1)]
    sizes = [chance.randrange(1, 2 ** (9 + index % 7)) for index in range(max(1, points // 3))]
    for harm, point in [*((kill_at, step) for step in kills), *((fill_disk, n) for n in sizes)]:
        reset()
        status = run(lambda: harm(point))  # noqa: B023
        output, left = log[-1], names.get(state())
        results.append(
            {
                "harm": harm.__name__,
                "point": point,
                "status": status,
                "output": output,
                "left": left,
                "rerun": [run(), names.get(state())],
            }
        )
    return results


if __name__ == "__main__":
    source, scratch, points, *command = sys.argv[1:]
    if command[0] in ("bill", "rebill"):
        import pipeline.validate.expectations  # noqa: F401
    print(json.dumps(try_crashes(Path(source), Path(scratch), int(points), command)))
