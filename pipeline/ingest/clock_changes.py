"""The two days a year on which a local stamp or an hour number does not name one instant.

Each function takes one series' rows around one change, in the file's order. It answers None for
a row at a time that does not exist, and raises ValueError where the rows could be read two ways.
"""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from pipeline.ingest.zones import DayClock

# The hour number given to a cell marked as the repeated hour: 2*, 2X.
REPEATED_HOUR = -2
_NUMBERING_REMEDY = (
    "Give --hour-numbers counted if they count the hours since midnight, "
    "or --hour-numbers clock if they follow the clock."
)


def place_stamps(
    walls: Sequence[int], valued: Sequence[bool], clock: DayClock, at_end: bool
) -> Sequence[int | None]:
    """The instant of each wall time."""
    assert clock.change is not None
    turn = clock.change + clock.before
    if clock.shift > 0:
        # The hour that ends as the clock skips is stamped 02:00 by some meters, 03:00 by others.
        taken = any(
            has for wall, has in zip(walls, valued, strict=True) if wall == turn + clock.shift
        )
        last_before = turn if at_end and not taken else turn - 1
        return [
            wall - clock.before
            if wall <= last_before
            else (wall - clock.after if wall >= turn + clock.shift else None)
            for wall in walls
        ]
    first = turn + clock.shift
    if _runs_backwards([first if first <= wall < turn else wall for wall in walls]):
        return _autumn_stamps(walls[::-1], clock, turn, at_end)[::-1]
    return _autumn_stamps(walls, clock, turn, at_end)


def place_hours(
    hours: Sequence[int], valued: Sequence[bool], day_hours: int, numbering: str | None
) -> Sequence[int | None]:
    """For each hour-ending number, how many hours after midnight its hour starts."""
    if day_hours == 23:
        return _spring_hours(hours, valued, numbering)
    if _runs_backwards([hour for hour in hours if hour not in (25, REPEATED_HOUR)]):
        return _autumn_hours(hours[::-1], valued[::-1], numbering)[::-1]
    return _autumn_hours(hours, valued, numbering)


def _runs_backwards(times: Sequence[int]) -> bool:
    """Whether the newest row is on top. Rows in no order are taken as they come."""
    order = list(dict.fromkeys(times))
    return len(order) > 1 and order == sorted(order, reverse=True)


def _autumn_stamps(walls: Sequence[int], clock: DayClock, turn: int, at_end: bool) -> list[int]:
    first = turn + clock.shift
    if at_end:
        walls = _ends_by_old_clock(walls, first, turn)
    repeating = range(first + at_end, turn + at_end)
    second_pass = iter(_second_pass([wall for wall in walls if wall in repeating], turn))
    instants = []
    for wall in walls:
        changed = next(second_pass) if wall in repeating else wall >= repeating.stop
        instants.append(wall - (clock.after if changed else clock.before))
    return instants


def _ends_by_old_clock(walls: Sequence[int], first: int, turn: int) -> list[int]:
    """The hour that ends as the clock goes back is stamped 02:00, or 01:00 again. Take 02:00."""
    twice = walls.count(first) > walls.count(turn)
    relabelled, seen = [], 0
    for previous, wall in pairwise([first, *walls]):
        seen += wall == first
        again = wall == first and ((twice and seen % 2 == 0) or first < previous < turn)
        relabelled.append(turn if again else wall)
    return relabelled


def _second_pass(walls: Sequence[int], turn: int) -> list[bool]:
    """Which of the repeated hour's stamps belong to its second time round."""
    steps_back = [index for index in range(1, len(walls)) if walls[index] <= walls[index - 1]]
    if len(steps_back) == 1:
        # This holds even where one of the two passes lacks some rows.
        return [index >= steps_back[0] for index in range(len(walls))]
    seen: Counter[int] = Counter()
    passes = []
    for wall in walls:
        seen[wall] += 1
        passes.append(seen[wall] % 2 == 0 or (wall == turn and walls.count(turn) == 1))
    return passes


def _spring_hours(
    hours: Sequence[int], valued: Sequence[bool], numbering: str | None
) -> list[int | None]:
    filled = {hour for hour, has_value in zip(hours, valued, strict=True) if has_value}
    if numbering is None:
        listed = set(hours)
        if 24 in filled or (24 in listed and not {2, 3} <= listed):
            numbering = "clock"
        elif {2, 3} <= filled or ({2, 3, 23} <= listed and 24 not in listed) or filled <= {1, 2}:
            numbering = "counted"
        else:
            raise ValueError(
                f"has 23 hours, and its rows do not show which number is left out. "
                f"{_NUMBERING_REMEDY}"
            )
    if numbering == "counted":
        return [hour - 1 if 1 <= hour <= 23 else None for hour in hours]
    skipped = 2 if 3 in filled and 2 not in filled else 3
    return [
        None if hour == skipped or not 1 <= hour <= 24 else hour - 1 - (hour > skipped)
        for hour in hours
    ]


def _autumn_hours(hours: Sequence[int], valued: Sequence[bool], numbering: str | None) -> list[int]:
    # Rows given twice over repeat every hour. Only the second hour's repeat is the clock's.
    counts = Counter(hours)
    others = [count for hour, count in counts.items() if hour != 2]
    two_repeats = counts[2] > max(others, default=1) and not {25, REPEATED_HOUR} & set(counts)
    if two_repeats or REPEATED_HOUR in counts:
        numbering = "clock"
    elif numbering is None:
        numbering = _autumn_numbering(hours, valued)
    if numbering == "counted":
        return [hour - 1 for hour in hours]
    starts, twos = [], 0
    for hour in hours:
        twos += hour == 2
        repeated = hour in (25, REPEATED_HOUR) or (hour == 2 and two_repeats and twos % 2 == 0)
        starts.append(2 if repeated else hour - (hour <= 2))
    return starts


def _autumn_numbering(hours: Sequence[int], valued: Sequence[bool]) -> str:
    """Hour 25 is the day's last if it stands last, and the repeated one if it stands third."""
    if not any(has_value and hour > 2 for hour, has_value in zip(hours, valued, strict=True)):
        return "clock"
    order = list(dict.fromkeys(hours))
    rest = [hour for hour in order if hour != 25]
    if 25 not in order:
        raise ValueError(
            f"has 25 hours, but its rows have no hour 25 and no second hour 2. {_NUMBERING_REMEDY}"
        )
    if rest == sorted(rest) and any(hour > 2 for hour in rest):
        if order[-1] == 25:
            return "counted"
        if order.index(25) == sum(hour <= 2 for hour in rest):
            return "clock"
    raise ValueError(
        "has 25 hours, and the order of its rows does not show whether hour 25 is the last or "
        f"the repeated one. {_NUMBERING_REMEDY}"
    )
