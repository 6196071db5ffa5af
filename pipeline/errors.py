"""The one error users see, and the means to word it."""

from collections.abc import Iterable
from difflib import get_close_matches

_MOST_CHOICES_LISTED = 14


class Refusal(Exception):
    """Input that tierbill will not act on: where it is, what is wrong, and what to do."""

    def __init__(self, where: object, problem: str, remedy: str = "") -> None:
        super().__init__(str(where), problem, remedy)
        self.where = str(where)
        self.problem = problem
        self.remedy = remedy

    def __str__(self) -> str:
        return f"{self.where}: {self.problem} {self.remedy}".rstrip()


def suggest(word: str, valid: Iterable[str]) -> str:
    """A remedy for a wrong name: the nearest valid one, or else the list."""
    by_folded = {name.casefold(): name for name in valid}
    folded = word.casefold()
    # A name with its unit left off ("toca") is too short for difflib to find.
    near = get_close_matches(folded, by_folded, n=1, cutoff=0.7) or [
        name for name in by_folded if folded and name.startswith(folded)
    ]
    if near:
        return f"Did you mean '{by_folded[near[0]]}'?"
    names = list(by_folded.values())
    if not names:
        return ""
    more = ", …" if len(names) > _MOST_CHOICES_LISTED else "."
    return f"Use one of: {', '.join(names[:_MOST_CHOICES_LISTED])}{more}"


def quoted(text: object) -> str:
    """Users' text for a message: short, and with nothing invisible in it."""
    shown = str(text).strip()
    shown = shown if len(shown) <= 60 else f"{shown[:59]}…"
    return "'" + "".join(c if c.isprintable() else repr(c)[1:-1] for c in shown) + "'"
