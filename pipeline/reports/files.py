"""Where documents go. No id can name a path outside `reports/`, or another customer's file."""

import hashlib
import re
import unicodedata
from collections.abc import Collection
from pathlib import Path

from pipeline.store import replace_file

_PLAIN = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,59}")


def file_stem(customer_id: str, all_ids: Collection[str] = ()) -> str:
    """The id if it is plain; else its plain part and a digest. Some file systems ignore case."""
    clashes = any(one != customer_id and one.lower() == customer_id.lower() for one in all_ids)
    if _PLAIN.fullmatch(customer_id) and not clashes:
        return customer_id
    letters = unicodedata.normalize("NFKD", customer_id).encode("ascii", "ignore").decode()
    digest = hashlib.sha256(customer_id.encode()).hexdigest()[:10]
    return "-".join([*re.findall(r"[A-Za-z0-9]+", letters[:40]), digest])


def save(path: Path, content: str | bytes) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    replace_file(path, content)
    return path
