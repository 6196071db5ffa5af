"""PostgreSQL and Redis from the system's packages: new, empty, on loopback, with passwords."""

import os
import pwd
import secrets
import shutil
import signal
import socket
import subprocess
from pathlib import Path
from typing import Any

from scripts.processes import LOOPBACK, Failure, Processes, free_port, write_secret


def program(name: str, package: str) -> Path:
    """Debian keeps PostgreSQL's server off the PATH, in a folder for each version."""
    versions = Path("/usr/lib/postgresql").glob(f"*/bin/{name}")
    newest = max(versions, key=lambda path: float(path.parts[-3]), default=None)
    if not (found := shutil.which(name) or newest):
        raise Failure(f"{name} is not installed. On Debian: apt-get install {package}")
    return Path(found).resolve()


def start_postgres(processes: Processes, folder: Path) -> str:
    """Returns the database's address, without its scheme."""
    programs, port = program("initdb", "postgresql").parent, free_port()
    password = secrets.token_hex(16)
    folder.mkdir()
    password_file = write_secret(folder / "password", password)
    user = _unprivileged(folder, password_file)
    data = f"--pgdata={folder / 'data'}"
    access = "--username=airflow", "--auth=scram-sha-256", f"--pwfile={password_file}"
    initdb = [programs / "initdb", data, *access, "--encoding=UTF8", "--locale=C", "--no-sync"]
    processes.run("initdb", [*map(str, initdb)], **user)
    where = ["-h", LOOPBACK, "-p", str(port)]
    # SIGINT is its fast shutdown. On SIGTERM it would wait for every client.
    processes.start(
        "postgres",
        [programs / "postgres", "-D", folder / "data", *where, "-k", ""],
        stop_signal=signal.SIGINT,
        **user,
    )
    is_ready = [str(programs / "pg_isready"), "--quiet", "--username=airflow", *where]
    processes.wait_for("PostgreSQL", lambda: subprocess.run(is_ready).returncode == 0)
    return f"airflow:{password}@{LOOPBACK}:{port}/postgres"


def start_redis(processes: Processes, folder: Path) -> str:
    """Returns the broker's URL."""
    port, password = free_port(), secrets.token_hex(16)
    folder.mkdir()
    settings = f'bind {LOOPBACK}\nport {port}\nrequirepass {password}\nsave ""\n'
    config = write_secret(folder / "redis.conf", settings)
    # By its own name: the file may be a link to a program that does what it is called.
    server = program("redis-server", "redis-server").with_name("redis-server")
    processes.start("redis", [server, config], cwd=folder)
    processes.wait_for("Redis", lambda: _answers(port))
    return f"redis://:{password}@{LOOPBACK}:{port}/0"


def _unprivileged(folder: Path, *files: Path) -> dict[str, Any]:
    """PostgreSQL will not run as root. Its user is given the folder and these files."""
    if os.geteuid():
        return {"cwd": folder}
    users = {user.pw_name: user for user in pwd.getpwall()}
    user = users.get("postgres") or users["nobody"]
    for path in folder, *files:
        os.chown(path, user.pw_uid, user.pw_gid)
    return {"cwd": folder, "user": user.pw_uid, "group": user.pw_gid, "extra_groups": []}


def _answers(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((LOOPBACK, port)) == 0
