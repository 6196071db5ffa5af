"""Where the SQL, the expectation suites and the DAGs are, in a checkout or in a wheel."""

import hashlib
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parent
_BUNDLED = _PACKAGE / "bundled"
_ROOT = _BUNDLED if _BUNDLED.is_dir() else _PACKAGE.parent

DAGS = _ROOT / "dags"
EXPECTATIONS = _ROOT / "expectations"
SQL = _ROOT / "sql"
TEMPLATES = _PACKAGE / "templates"


@cache
def sql(name: str) -> str:
    """The text of `sql/<name>.sql`."""
    return (SQL / f"{name}.sql").read_text(encoding="utf-8")


@cache
def program_sha256() -> str:
    """Tells two builds apart even where their version is the same."""
    digest = hashlib.sha256()
    for path in sorted(_PACKAGE.rglob("*.py")) + sorted(SQL.rglob("*.sql")):
        if DAGS not in path.parents:
            digest.update(path.read_bytes())
    return digest.hexdigest()


@cache
def program_version() -> str:
    from importlib.metadata import version

    return version("tierbill")
