"""The Billing Factor of FPT and UFT service: FPT-20.1 §III, UFT-20 §IV and GRSP III.47."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal

from pipeline.charges.account import Account
from pipeline.charges.transmission.factors import ZERO, Factor, Sheet, book_of, offered
from pipeline.charges.transmission.peaks import peak_hour
from pipeline.contracts.transmission.facilities import DemandAgreement
from pipeline.errors import Refusal
from pipeline.measures.transmission import Peak
from pipeline.periods import Month


@dataclass(frozen=True)
class Demand:
    """An agreement's demand over its last twelve months."""

    account: Account
    table: Literal["fpt", "uft"]
    agreement: DemandAgreement

    def measures(self) -> Iterator[Peak]:
        if not self.agreement.billing_factor_kw.covers(self.account.month):
            for month, terms in (self.account.month, self.agreement), *self._earlier():
                if isinstance(peak := self._peak(month, terms), Peak):
                    yield peak

    def billing_factor(self, sheet: Sheet) -> Factor:
        month, agreement = sheet.month, self.agreement
        if agreement.billing_factor_kw.covers(month):
            return Factor.of("Agreed", agreement.billing_factor_kw.at(month))
        demand_kw = agreement.demand_kw.at(month)
        ratchet_kw = agreement.ratchet_kw.at(month) if agreement.ratchet_kw.covers(month) else ZERO
        for earlier, terms in self._earlier():
            then_kw = terms.demand_kw.at(earlier) if terms.demand_kw.covers(earlier) else demand_kw
            decrease_kw = max(ZERO, then_kw - demand_kw)
            ratchet_kw = max(ratchet_kw, self._highest(sheet, earlier, terms).value - decrease_kw)
        highest = self._highest(sheet, month, agreement)
        factor = Factor.largest(Demand=demand_kw, Peak=highest.value, Ratchet=ratchet_kw)
        return replace(factor, peak=highest.peak if highest.value == factor.value else None)

    def _earlier(self) -> list[tuple[Month, DemandAgreement]]:
        """The months of the ratchet, each with the agreement as it then stood."""
        account = self.account
        if self.agreement.ratchet_kw.covers(account.month):
            return []
        months = offered(book_of(account).ratchet, "ratchet", account).months
        return [
            (month, terms)
            for month in (account.month - months).through(account.month - 1)
            for terms in getattr(account.in_month(month).contract, self.table)
            if terms.id == self.agreement.id
        ]

    def _peak(self, month: Month, terms: DemandAgreement) -> Peak | Fraction:
        for given in self.agreement.peak_kw, terms.peak_kw:
            if given.covers(month):
                return given.at(month)
        if not (flow := terms.flow(month)).parts:
            raise Refusal(
                terms.where(),
                f"Its highest hourly demand of {month} is needed to bill {self.account.month}.",
                "Name its series under `scheduled` or `metered`, or give peak_kw.",
            )
        return Peak(month, flow, flow)

    def _highest(self, sheet: Sheet, month: Month, terms: DemandAgreement) -> Factor:
        if not isinstance(peak := self._peak(month, terms), Peak):
            return Factor.of("Peak", peak)
        hour = peak_hour(sheet, peak)
        return Factor.of("Peak", hour.kw, hour)
