"""The Energy Shaping Service for NLSL True-Up, Power GRSP II.G."""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction

from pipeline.charges.lines import Determinant, Line
from pipeline.charges.power.common import ZERO, total
from pipeline.periods import Period
from pipeline.trueups.results import TrueUp
from pipeline.trueups.year import MONTHS_OF_A_CHARGE, Year


def true_ups(year: Year) -> Iterator[TrueUp]:
    """Each load stands alone: one that stays under its resource does not offset another."""
    accounts = [account for account in year.accounts if account.contract.nlsl_shaping]
    if not accounts:
        return
    year.bills(accounts)
    months_by_load = defaultdict(list)
    for account in accounts:
        for nlsl in account.contract.nlsl_shaping:
            months_by_load[nlsl.id].append(account.month)
    terms: dict[str, Fraction] = {}
    steps, parts, excess_kwh = [], [], ZERO
    for number, (load, months) in enumerate(months_by_load.items(), 1):
        load_kwh, dedicated_kwh = (
            total(year.billed(month, name, load, period) for month in months for period in Period)
            for name in ("nlsl_kwh", "nlsl_dedicated_kwh")
        )
        steps += [
            Determinant("nlsl_kwh", load_kwh, item=load),
            Determinant("nlsl_dedicated_kwh", dedicated_kwh, item=load),
            Determinant("nr_annual_deviation_kwh", load_kwh - dedicated_kwh, item=load),
        ]
        excess_kwh += max(ZERO, load_kwh - dedicated_kwh)
        terms |= {f"NLSL{number}": load_kwh, f"Dedicated{number}": dedicated_kwh}
        parts.append(f"max(0, NLSL{number} - Dedicated{number})")
    line = Line(
        schedule=year.book.nr.schedule,
        charge="nlsl_shaping",
        description="Energy Shaping Service for NLSL True-Up",
        quantity=excess_kwh,
        rate=year.book.nr.shaping_true_up.at(year.last_month),
        formula=" + ".join(parts),
        terms=terms,
    )
    yield TrueUp(line, steps, MONTHS_OF_A_CHARGE)
