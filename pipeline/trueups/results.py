"""What a true-up comes to, and when it is paid."""

from collections.abc import Sequence
from dataclasses import dataclass

from pipeline.charges.lines import Determinant, Line, Notice


@dataclass(frozen=True)
class TrueUp:
    """`line.charge` is its kind. `steps` are its intermediate quantities, in order."""

    line: Line
    steps: Sequence[Determinant]
    # Over how many months it is paid, from the one after it is determined.
    months: int
    notices: Sequence[Notice] = ()
