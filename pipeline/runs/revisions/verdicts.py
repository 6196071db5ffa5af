"""Holds and findings are stored only when they are not the ones that stand."""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence

from pipeline.findings import BillKey, Finding
from pipeline.ledger import Frames
from pipeline.ledger.snapshot import Snapshot
from pipeline.ledger.tables import CHECKS, FINDINGS, key_frame, keys_of
from pipeline.periods import Month


def new_verdicts(
    ledger: Snapshot,
    months: Collection[Month],
    findings: Mapping[BillKey, Sequence[Finding]],
    looked_at: Callable[[BillKey], bool],
) -> Frames:
    """A verdict lapses if its bill was `looked_at` and is no longer due."""
    checks, standing = ledger.verdicts(months)
    held_before = dict(zip(keys_of(checks), checks["held"], strict=True))
    found_before = defaultdict(set)
    for finding in map(Finding.of, standing.iter_rows(named=True)):
        found_before[finding.bill].add(finding)

    held: dict[BillKey, bool | None] = {key: None for key in held_before if looked_at(key)}
    held |= {key: any(one.holds for one in found) for key, found in findings.items()}
    changed = [
        key
        for key in sorted(held)
        if held[key] != held_before.get(key) or set(findings.get(key, ())) != found_before[key]
    ]
    return {
        CHECKS: CHECKS.frame(
            ({"run": None, "held": held[key]} for key in changed), beside=key_frame(changed)
        ),
        FINDINGS: FINDINGS.frame(
            one.columns | {"run": None} for key in changed for one in findings.get(key, ())
        ),
    }
