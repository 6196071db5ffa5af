"""An Airflow of this program's own, with the tierbill DAGs and one port, on loopback."""

import json
import os
import secrets
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import httpx

from pipeline.assets import DAGS
from scripts.processes import LOOPBACK, Processes, write_secret

DAG_IDS = "tierbill_ingest", "tierbill_monthly", "tierbill_rebill", "tierbill_true_up"
USER = "admin"


def environment(home: Path, workspace: Path) -> dict[str, str]:
    """Settings of another Airflow or workspace in the shell are left out: they may be real ones."""
    foreign = "AIRFLOW", "TIERBILL_", "OTEL_"
    return {name: value for name, value in os.environ.items() if not name.startswith(foreign)} | {
        "TIERBILL_WORKSPACE": str(workspace),
        "AIRFLOW_HOME": str(home),
        "AIRFLOW__CORE__DAGS_FOLDER": str(DAGS),
        "AIRFLOW__CORE__LOAD_EXAMPLES": "false",
        "AIRFLOW__CORE__DEFAULT_TASK_RETRY_DELAY": "5",
        "AIRFLOW__CORE__HOSTNAME_CALLABLE": "socket.gethostname",
        "AIRFLOW__LOGGING__COLORED_CONSOLE_LOG": "false",
        "AIRFLOW__METRICS__OTEL_ON": "false",
        "AIRFLOW__METRICS__STATSD_ON": "false",
        "AIRFLOW__TRACES__OTEL_ON": "false",
        "AIRFLOW__SCHEDULER__ENABLE_HEALTH_CHECK": "false",
    }


class Site:
    def __init__(
        self,
        processes: Processes,
        home: Path,
        workspace: Path,
        port: int,
        settings: Mapping[str, str],
    ) -> None:
        self.processes = processes
        self.url = f"http://{LOOPBACK}:{port}"
        passwords = home / "passwords.json"
        if not passwords.exists():
            write_secret(passwords, json.dumps({USER: secrets.token_urlsafe(12)}))
        self.password: str = json.loads(passwords.read_bytes())[USER]
        self._env = environment(home, workspace) | {
            "AIRFLOW__API__HOST": LOOPBACK,
            "AIRFLOW__API__PORT": str(port),
            "AIRFLOW__API__BASE_URL": self.url,
            "AIRFLOW__CORE__EXECUTION_API_SERVER_URL": f"{self.url}/execution/",
            "AIRFLOW__CORE__SIMPLE_AUTH_MANAGER_PASSWORDS_FILE": str(passwords),
            "AIRFLOW__CORE__DAGS_ARE_PAUSED_AT_CREATION": "false",
            "AIRFLOW__DAG_PROCESSOR__MIN_FILE_PROCESS_INTERVAL": "300",
            "AIRFLOW__WORKERS__EXECUTION_API_TIMEOUT": "30",
            "NO_PROXY": ",".join(filter(None, [LOOPBACK, os.environ.get("NO_PROXY")])),
            **settings,
        }
        self._client = httpx.Client(base_url=self.url, trust_env=False, timeout=60)

    def start(self) -> None:
        """Not `airflow standalone`: its log servers listen on every address."""
        self.processes.run("migrate", _airflow("db", "migrate"), self._env)
        self.start_component("api-server", "api-server")
        self.start_component("dag-processor", "dag-processor")
        self.start_component("scheduler", "scheduler", "--skip-serve-logs")
        token = self.processes.wait_for("Airflow's API", self._token)
        self._client.headers["Authorization"] = f"Bearer {token}"
        self.processes.wait_for("the DAGs", self._is_ready)

    def start_component(self, name: str, *arguments: str) -> None:
        self.processes.start(name, _airflow(*arguments), self._env)

    def get(self, path: str, **query: Any) -> Any:
        return self._client.get(f"/api/v2/{path}", params=query).raise_for_status().json()

    def trigger(self, dag_id: str, **conf: Any) -> str:
        """Returns the run's path in the API."""
        path = f"dags/{dag_id}/dagRuns"
        made = self._client.post(f"/api/v2/{path}", json={"logical_date": None, "conf": conf})
        return f"{path}/{made.raise_for_status().json()['dag_run_id']}"

    def _token(self) -> str | None:
        login = {"username": USER, "password": self.password}
        try:
            answer = self._client.post("/auth/token", json=login)
        except httpx.TransportError:
            return None
        return str(answer.raise_for_status().json()["access_token"])

    def _is_ready(self) -> bool:
        parsed = {dag["dag_id"] for dag in self.get("dags")["dags"]}
        scheduler = self.get("monitor/health")["scheduler"]["status"]
        return parsed >= set(DAG_IDS) and scheduler == "healthy"


def _airflow(*arguments: str) -> list[str]:
    return [sys.executable, "-m", "airflow", *arguments]
