-- One row per scheduling period of a current bill's Energy or Generation Imbalance. `item` is the
-- generator, or null for the load. A positive deviation leans on the system. Band 1 is priced as its
-- account was. Figures are to six places: a line is rounded once, from the exact sum.
create or replace view imbalance_intervals as
with intervals as (
    select
        *,
        period_of(interval_start) as period,
        case when item is null then 'ei_band1' else 'gi_band1' end as account,
        case when persistent then waived_ppm else 1000000 end * 0.000001 as in_bands
    from stored.imbalance_intervals
    semi join bills using (customer_id, month, business_line, revision)
),

portions as (
    select
        intervals.*,
        line.rate::decimal(18, 6) as band1_price,
        band1::decimal(38, 6) * in_bands * in_account::integer as in_band1,
        band2::decimal(38, 6) * in_bands as in_band2,
        (deviation::decimal(38, 6) - band1 - band2) * in_bands as in_band3,
        deviation::decimal(38, 6) * (1 - in_bands) as in_persistent
    from intervals
    join stored.lines as line
        on line.customer_id = intervals.customer_id
        and line.month = intervals.month
        and line.business_line = intervals.business_line
        and line.revision = intervals.revision
        and line.charge = account
        and line.item is not distinct from intervals.item
        and line.period = intervals.period
)

select
    customer_id, month, business_line, revision, item, interval_start, minutes, period,
    scheduled_kw,
    scheduled_kw + exact_quotient(deviation::decimal(38, 6), minutes)
        * case when item is null then 1 else -1 end as actual_kw,
    exact_quotient(deviation::decimal(38, 6), minutes) as deviation_kw,
    index_price as index_usd_per_mwh,
    persistent,
    exact_quotient(in_band1, 60) as band1_kwh,
    exact_quotient(in_band2, 60) as band2_kwh,
    exact_quotient(in_band3, 60) as band3_kwh,
    exact_quotient(in_persistent, 60) as persistent_kwh,
    exact_quotient(in_band1 * band1_price, 60000) as band1_usd,
    exact_quotient(in_band2 * band2_price, 60000) as band2_usd,
    exact_quotient(in_band3 * band3_price, 60000) as band3_usd,
    exact_quotient(in_persistent * persistent_price, 60000) as persistent_usd,
    band1_usd + band2_usd + band3_usd + persistent_usd as amount_usd
from portions;

-- One row per interval in which a current bill found an excess, before waivers: demand above a
-- point's reservations, an hour's largest Station Control Error, or an Intentional Deviation.
create or replace view excess_intervals as
from stored.excess_intervals semi join bills using (customer_id, month, business_line, revision);
