"""The Transition Period High Water Mark, TRM §4.3.2."""

from fractions import Fraction

from pipeline.errors import Refusal
from pipeline.ratemaking.joes import Member, sum_for_joes
from pipeline.ratemaking.rows import Size, SizeKey, UtilityRow, Year, YearKey
from pipeline.ratemaking.sheet import Sheet
from pipeline.sections import Section


class TransitionTerms(Section):
    base_year: YearKey = 2010
    rt1sc_amw: SizeKey


class LoadForecast(UtilityRow):
    table = "transition_loads"
    identity = ("customer_id", "fiscal_year")

    fiscal_year: Year
    trl_amw: Size
    nlsl_amw: Size
    existing_resources_amw: Size


TABLES = LoadForecast, Member


def derive(sheet: Sheet, terms: TransitionTerms) -> None:
    rows = sheet.required_rows(LoadForecast)
    base_amw = {
        row.customer_id: net_load(sheet.of(row), "transition_load_amw", "TRM §4.3.2.1", row)
        for row in rows
        if row.fiscal_year == terms.base_year
    }
    for row in rows:
        if row.customer_id not in base_amw:
            problem = f"This customer has no row for FY {terms.base_year}, the base year."
            raise Refusal(row.where, problem, "Add it, or correct base_year.")
    sum_amw = sheet.system_total("sum_transition_load_amw", "TRM §4.3.2.1", base_amw)
    for customer_id, load_amw in base_amw.items():
        sheet.of(customer_id).figure(
            "thwm_amw",
            "TRM §4.3.2.1",
            "NetLoad / SumNetLoad * RT1SC",
            NetLoad=load_amw,
            SumNetLoad=sum_amw,
            RT1SC=terms.rt1sc_amw,
        )
    later = [row for row in rows if row.fiscal_year != terms.base_year]
    for row in later:
        above_thwm(sheet.of(row).during(row.fiscal_year), row, sheet.of(row)["thwm_amw"])
    for year in sorted({row.fiscal_year for row in later}):
        sum_for_joes(sheet.during(year), "transition_above_rhwm_amw", "TRM §4.3.2.2")


def net_load(sheet: Sheet, name: str, citation: str, row: LoadForecast) -> Fraction:
    return sheet.figure(
        name,
        citation,
        "max(0, TRL - NLSL - ExistingResources)",
        TRL=row.trl_amw,
        NLSL=row.nlsl_amw,
        ExistingResources=row.existing_resources_amw,
    )


def above_thwm(sheet: Sheet, row: LoadForecast, thwm_amw: Fraction) -> Fraction:
    return sheet.figure(
        "transition_above_rhwm_amw",
        "TRM §4.3.2.2",
        "max(0, NetLoad - THWM)",
        NetLoad=net_load(sheet, "transition_load_amw", "TRM §4.3.2.2", row),
        THWM=thwm_amw,
    )
