"""A power rate book: BPA's Power Rate Schedules and GRSPs for one rate period."""

from pipeline.ratebooks.book import Book
from pipeline.ratebooks.figures import Cited
from pipeline.ratebooks.power import provisions, schedules
from pipeline.ratebooks.power.schedules import PfRates
from pipeline.ratebooks.power.slice_true_up import SliceTrueUp

__all__ = ["PfRates", "PowerBook"]


class PowerBook(Book):
    late_payment: provisions.LatePayment
    pf: PfRates
    pf_melded: schedules.MeldedRates
    pf_exchange: schedules.ExchangeRates
    nr: schedules.NrRates
    ip: schedules.IpRates
    fps: schedules.FpsRates
    gta: schedules.GtaRates
    unanticipated_load: schedules.UnanticipatedLoad
    conservation_surcharge: Cited
    crac: provisions.Crac
    ddc: provisions.Ddc
    emergency_nfb: provisions.EmergencyNfb
    demand_adjustments: provisions.DemandAdjustments
    irrigation_discount: provisions.IrrigationDiscount
    ldd: provisions.LowDensityDiscount
    options: provisions.Options
    remarketing: provisions.RemarketingRates
    resource_support: provisions.ResourceSupport
    slice_true_up: SliceTrueUp
    tier2_tcms: Cited
    unauthorized_increase: provisions.UnauthorizedIncrease
    rep_refund: provisions.AnnualAmounts
    tier2_adjustment: provisions.BillingAdjustments
    oati_fee: provisions.OatiFees
