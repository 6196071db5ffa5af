"""The Oversupply rate, OS-20."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

from pipeline.charges.account import Account, Inputs
from pipeline.charges.lines import Entry, Line
from pipeline.charges.pooling import Pool, PooledCost, billed_under_cap
from pipeline.charges.transmission.factors import ZERO, Factor, NotedRate, Sheet
from pipeline.contracts import Contract
from pipeline.errors import Refusal
from pipeline.measures.transmission import ScheduledEnergy, Span
from pipeline.money import PCT_OF_USD, USD_PER_MWH, Rate, format_number, format_usd
from pipeline.periods import Month
from pipeline.ratebooks.transmission import TransmissionBook
from pipeline.ratebooks.transmission.service import OversupplyRate
from pipeline.settings.transmission import OversupplyFigures
from pipeline.tables.shared import OversupplyCost
from pipeline.tables.transmission.events import OversupplyHours

# A customer's plant. Power Services is the one without a customer.
_Source = tuple[str, str]
_POWER_SERVICES = "", "Power Services"


@dataclass(frozen=True)
class _Recovery:
    """What this month's bills recover of one earlier month's Displacement Cost."""

    inputs: Inputs
    incurred: Month
    usd: Fraction
    rates: OversupplyRate

    @cached_property
    def figures(self) -> OversupplyFigures:
        system = self.inputs.settings.in_month(self.incurred).system
        if system.oversupply is None:
            raise Refusal(
                system.where("oversupply"),
                f"The Scheduled Generation of {self.incurred} is needed to share its cost.",
                "Add the table [system.oversupply], with power_services_mwh.",
            )
        return system.oversupply

    @property
    def is_posted(self) -> bool:
        return self.figures.total_mwh.covers(self.incurred)

    def plants(self, customer_id: str) -> dict[_Source, str]:
        generators = self.inputs.account(customer_id, self.incurred).contract.generators
        schedules = {one.id: one.oversupply_schedule or one.schedule for one in generators}
        return {(customer_id, name): series for name, series in schedules.items() if series}

    def modified_toca(self, customer_id: str) -> Fraction:
        contract = self.inputs.account(customer_id, self.incurred).contract
        if contract.oversupply_modified_toca.given:
            return contract.oversupply_modified_toca.at(self.incurred)
        listed = self.rates.modified_toca.get(contract.bpa_id or "")
        return listed.at(self.incurred) if listed else ZERO

    def schedules(self, customer_id: str) -> Mapping[_Source, str]:
        """Those that this customer's share rests on: with a posted total, only its own."""
        if not self.is_posted:
            return self._all_schedules
        own = self.plants(customer_id)
        return own | self._power_services if self.modified_toca(customer_id) else own

    def measure(self, customer_id: str) -> ScheduledEnergy | None:
        names = tuple(dict.fromkeys(self.schedules(customer_id).values()))
        return ScheduledEnergy(self.incurred, names, self._event_hours) if names else None

    @cached_property
    def _power_services(self) -> dict[_Source, str]:
        series = self.figures.power_services_schedule
        posted = self.figures.power_services_mwh.covers(self.incurred)
        return {_POWER_SERVICES: series} if series and not posted else {}

    @cached_property
    def _all_schedules(self) -> dict[_Source, str]:
        plants = (item for one in self.inputs.customers for item in self.plants(one).items())
        return dict(plants) | self._power_services

    @cached_property
    def _event_hours(self) -> tuple[Span, ...]:
        month, rows = self.incurred, self.inputs.tables.rows(OversupplyHours)
        spans = tuple(
            (row.start, row.stop) for row in rows if row.overlaps(month.start, month.stop)
        )
        if not spans:
            problem = f"{month} has a Displacement Cost, but no Oversupply Event Hours."
            raise Refusal("tables/oversupply_hours", problem, "List them by start and stop.")
        return spans


def applies(account: Account) -> bool:
    return bool(_owed(account))


def measures(account: Account) -> Iterator[ScheduledEnergy]:
    for recovery in _owed(account):
        if measure := recovery.measure(account.contract.id):
            yield measure


def entries(sheet: Sheet) -> Iterator[Entry]:
    customer_id = sheet.contract.id
    for recovery in _owed(sheet.account):
        mwh, pool = _shared(sheet, recovery)
        for source in recovery.plants(customer_id):
            yield _generator_line(recovery, source, mwh[source], pool)
        if toca := recovery.modified_toca(customer_id):
            _check_aggregates(sheet.account, recovery)
            yield _power_services_line(sheet, recovery, toca, mwh[_POWER_SERVICES], pool)


def _generator_line(
    recovery: _Recovery, source: _Source, mwh: Fraction, pool: Pool[_Source]
) -> Line:
    rates, incurred, (_, plant) = recovery.rates, recovery.incurred, source
    rate = NotedRate(pool.usd / pool.total_weight, USD_PER_MWH, rates.citation, _working(pool))
    line = Factor.of("Scheduled", mwh).line(
        rates.schedule,
        "oversupply",
        f"Oversupply of {incurred.name}, {plant}",
        rate,
        f"{plant}/{incurred}",
    )
    return replace(line, summed_usd=pool.shares_usd[source])


def _power_services_line(
    sheet: Sheet, recovery: _Recovery, toca: Fraction, mwh: Fraction, pool: Pool[_Source]
) -> Line:
    rates, incurred = recovery.rates, recovery.incurred
    note = f"Power Services scheduled {format_number(mwh)} MWh. {_working(pool)}"
    charged_usd = Fraction(sheet.account.settings.rounding.apply(pool.shares_usd[_POWER_SERVICES]))
    return (
        Factor.of("PowerServices", charged_usd)
        .noting(note)
        .line(
            rates.schedule,
            "oversupply_power_services",
            f"Oversupply of {incurred.name}, Power Services' share",
            Rate(toca * 100, PCT_OF_USD, rates.power_services_citation),
            str(incurred),
        )
    )


def _working(pool: Pool[_Source]) -> str:
    return f"{format_usd(pool.usd)} is shared over {format_number(pool.total_weight)} MWh."


def _shared(sheet: Sheet, recovery: _Recovery) -> tuple[dict[_Source, Fraction], Pool[_Source]]:
    customer_id, figures, incurred = sheet.contract.id, recovery.figures, recovery.incurred

    def share() -> tuple[dict[_Source, Fraction], Pool[_Source]]:
        measure = recovery.measure(customer_id)
        kwh = sheet.measured(measure) if measure else {}
        mwh = {key: kwh[name] / 1000 for key, name in recovery.schedules(customer_id).items()}
        needs_power_services = not recovery.is_posted or recovery.modified_toca(customer_id)
        if needs_power_services and _POWER_SERVICES not in mwh:
            mwh[_POWER_SERVICES] = figures.power_services_mwh.at(incurred)
        known_mwh = sum(mwh.values(), ZERO)
        total_mwh = figures.total_mwh.at(incurred) if recovery.is_posted else known_mwh
        if total_mwh <= 0 or total_mwh < known_mwh:
            raise Refusal(
                figures.total_mwh.where,
                f"Scheduled Generation in the event hours of {incurred} totals "
                f"{format_number(total_mwh)} MWh, and its parts {format_number(known_mwh)} MWh.",
                "Check the total, the schedules and tables/oversupply_hours.",
            )
        if recovery.is_posted:
            return mwh, Pool.posted(recovery.usd, mwh, total_mwh)
        return mwh, Pool.among(recovery.usd, mwh, sheet.account.settings.rounding)

    if recovery.is_posted:
        return share()
    return recovery.inputs.once(("oversupply_pool", sheet.month, incurred), share)


def _owed(account: Account) -> list[_Recovery]:
    inputs, customer_id = account.inputs, account.contract.id
    if not inputs.tables.rows(OversupplyCost):
        return []
    recoveries = inputs.once(("oversupply", account.month), lambda: _recoveries(account))
    return [one for one in recoveries if one.plants(customer_id) or one.modified_toca(customer_id)]


def _recoveries(account: Account) -> list[_Recovery]:
    inputs, rates, costs = account.inputs, {}, []
    for row in inputs.tables.rows(OversupplyCost):
        # The table also holds the costs of years that another schedule recovers.
        if row.month < account.month and (found := _rates_of(inputs, row.month)):
            rates[row.month] = found
            costs.append(
                PooledCost(row.month, row.billed_from or row.month + 1, row.displacement_usd)
            )

    def cap_usd(month: Month) -> Fraction:
        """The schedule stays in effect after its rate period, until its costs are paid."""
        latest = max(incurred for incurred in rates if incurred < month)
        return (_rates_of(inputs, month) or rates[latest]).monthly_cap_usd.at(month)

    billed = billed_under_cap(costs, account.month, cap_usd)
    return [_Recovery(inputs, month, usd, rates[month]) for month, usd in billed.items()]


def _rates_of(inputs: Inputs, month: Month) -> OversupplyRate | None:
    books = (book for book in inputs.shelf.books.values() if isinstance(book, TransmissionBook))
    if not any(book.recovers_oversupply_of(month) for book in books):
        return None
    return inputs.book(TransmissionBook, month).oversupply


def _check_aggregates(account: Account, recovery: _Recovery) -> None:
    """Refuse to bill both an aggregate and one of its members."""
    contract = account.contract
    if contract.oversupply_modified_toca.given:
        return
    for aggregate, members in recovery.rates.aggregates.items():
        rivals = members if contract.bpa_id == aggregate else ()
        rivals = (aggregate,) if contract.bpa_id in members else rivals
        for other in _readable(account.inputs, recovery.incurred) if rivals else ():
            if other.bpa_id in rivals and not other.oversupply_modified_toca.given:
                raise Refusal(
                    contract.where("bpa_id"),
                    f"The Modified TOCAs of this customer and of '{other.id}' overlap: "
                    f"{aggregate} is the sum of its members.",
                    "Set oversupply_modified_toca = 0 in the aggregate's contract or the members'.",
                )


def _readable(inputs: Inputs, month: Month) -> Iterator[Contract]:
    for customer in inputs.customers.values():
        if not isinstance(customer.versions, Refusal):
            yield customer.contract(month)
