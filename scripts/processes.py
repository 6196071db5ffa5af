"""Servers that this program starts, watches and stops, and no others."""

import os
import signal
import socket
import subprocess
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, Self, TypeVar

import psutil

T = TypeVar("T")
LOOPBACK = "127.0.0.1"
_GRACE_SECONDS = 20


class Failure(Exception):
    """Shown as a message, without a traceback."""


class Processes:
    """Each has a log, and a session of its own so that Ctrl-C reaches only this program."""

    def __init__(self, logs: Path) -> None:
        logs.mkdir(parents=True, exist_ok=True)
        self.logs = logs
        self._running: dict[str, psutil.Popen] = {}
        self._stop_signals: dict[str, int] = {}
        self._descendants: dict[str, set[psutil.Process]] = {}

    def __enter__(self) -> Self:
        for number in signal.SIGTERM, signal.SIGHUP:
            signal.signal(number, signal.default_int_handler)
        return self

    def __exit__(self, *_: object) -> None:
        # A second Ctrl-C must not leave half of them running.
        for number in signal.SIGINT, signal.SIGTERM, signal.SIGHUP:
            signal.signal(number, signal.SIG_IGN)
        for name in reversed(list(self._running)):
            self._stop(name)

    def start(
        self,
        name: str,
        command: Sequence[str | Path],
        env: Mapping[str, str] | None = None,
        *,
        stop_signal: int = signal.SIGTERM,
        **options: Any,
    ) -> None:
        with self._log(name).open("ab") as log:
            self._running[name] = psutil.Popen(
                command,
                env=env,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=subprocess.STDOUT,
                start_new_session=True,
                **options,
            )
        self._stop_signals[name], self._descendants[name] = stop_signal, set()

    def run(
        self,
        name: str,
        command: Sequence[str | Path],
        env: Mapping[str, str] | None = None,
        **options: Any,
    ) -> None:
        """A command that must succeed."""
        self.start(name, command, env, **options)
        if self._running[name].wait():
            raise self._ended(name)
        del self._running[name]

    def wait_for(
        self, what: str, found: Callable[[], T | None], seconds: float = 600, pause: float = 1
    ) -> T:
        deadline = time.monotonic() + seconds
        while not (result := found()):
            self.check()
            if time.monotonic() > deadline:
                raise Failure(f"Waited {seconds:.0f} s in vain for {what}. See {self.logs}.")
            time.sleep(pause)
        return result

    def check(self) -> None:
        for name, process in self._running.items():
            if process.poll() is not None:
                raise self._ended(name)

    def owner_of(self, pid: int) -> str:
        """The name of the server that this process descends from."""
        ancestors = {process.pid for process in psutil.Process(pid).parents()}
        return next(name for name, process in self._running.items() if process.pid in ancestors)

    def listening(self) -> set[tuple[str, int]]:
        addresses = set()
        for process in (one for name in self._running for one in self._family(name)):
            with suppress(psutil.NoSuchProcess, psutil.AccessDenied):
                sockets = process.net_connections()
                addresses |= {tuple(s.laddr) for s in sockets if s.status == psutil.CONN_LISTEN}
        return addresses

    def kill(self, name: str) -> None:
        """SIGKILL for a server and all that it started, as if its machine had lost power."""
        for process in self._family(name):
            with suppress(psutil.NoSuchProcess):
                process.kill()
        self._running.pop(name).wait()

    def _stop(self, name: str) -> None:
        process = self._running[name]
        self._family(name)
        with suppress(psutil.NoSuchProcess, psutil.TimeoutExpired):
            process.send_signal(self._stop_signals[name])
            process.wait(_GRACE_SECONDS)
        self.kill(name)

    def _family(self, name: str) -> list[psutil.Process]:
        """Remembered, since orphans cannot be traced. psutil never signals a reused id."""
        process = self._running[name]
        with suppress(psutil.NoSuchProcess):
            self._descendants[name].update(process.children(recursive=True))
        return [process, *self._descendants[name]]

    def _log(self, name: str) -> Path:
        return self.logs / f"{name}.log"

    def _ended(self, name: str) -> Failure:
        last_lines = self._log(name).read_text(errors="replace").splitlines()[-15:]
        return Failure("\n".join([f"{name} stopped. From {self._log(name)}:", *last_lines]))


def free_port(wanted: int = 0) -> int:
    """`wanted`, or any."""
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((LOOPBACK, wanted))
        except (OSError, OverflowError) as error:
            raise Failure(f"Port {wanted} cannot be used: {error}. Choose another.") from None
        return int(probe.getsockname()[1])


def write_secret(path: Path, text: str) -> Path:
    with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "w") as file:
        file.write(text)
    return path
