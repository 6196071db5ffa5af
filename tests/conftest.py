import gc
from dataclasses import dataclass

import pytest
from hypothesis import HealthCheck, settings

from pipeline.cli.main import main
from pipeline.workspace import Workspace
from tests.desk import Desk

# As the command does: it saves a quarter of the time.
gc.set_threshold(1_000_000)

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def text(self):
        return self.out + self.err


@pytest.fixture
def workspace(tmp_path, monkeypatch):
    """An empty workspace, which is also the current directory."""
    # The name has characters that SQL, globs and Hive paths would each misread.
    root = tmp_path / "o'work [a=1]*"
    root.mkdir()
    (root / "tierbill.toml").write_text("format = 1\n")
    monkeypatch.chdir(root)
    monkeypatch.delenv("TIERBILL_WORKSPACE", raising=False)
    return Workspace.find(root)


@pytest.fixture
def desk(workspace):
    return Desk(workspace)


@pytest.fixture
def tierbill(capsys):
    """Run the command in this process."""

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stopped:
            main([str(argument) for argument in arguments])
        return Outcome(stopped.value.code or 0, *capsys.readouterr())

    return run


def pytest_make_parametrize_id(val, argname):
    """An archive's bytes hold the time, and parallel workers must agree on the tests' names."""
    return argname if isinstance(val, bytes) else None
