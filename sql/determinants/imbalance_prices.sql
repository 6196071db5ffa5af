-- ACS-20 §II.D and §III.B. One row per hour and way of deviating in it, with what each band pays:
-- a percentage of a price. Direction 1 is a positive deviation, which leans on the system.
-- A price is summed over the hour's 60 minutes, so that an index of shorter intervals stays exact.
create or replace temp table imbalance_prices as
with index_hours as (
    select
        hour, period,
        kw_minutes as price,
        day in (from spill_days) as spill,
        max(kw_minutes) over (partition by day, period) as period_high,
        min(kw_minutes) over (partition by day, period) as period_low,
        max(kw_minutes) over (partition by day) as day_high
    from series_hours
    join rules on series = price_index
    join hours using (hour)
),

ways as (
    select
        *,
        direction < 0 and (spill or curtailed) as no_credit,
        direction < 0 and spill and price < 0 as pays_index,
        day_high * persistent_pct < persistent_least_usd_per_mwh::decimal(38, 4) * 6000 as at_floor
    from index_hours, rules,
        (values (1), (-1)) as directions (direction),
        (values (true), (false)) as curtailments (curtailed),
        (values (true), (false)) as exemptions (band2_at_index)
),

priced as (
    select
        hour, period, direction, curtailed, band2_at_index, price,
        not no_credit as in_account,
        case
            when direction > 0 then greatest(price, 0)
            when no_credit then least(price, 0)
            else price
        end as band2_price,
        case
            when pays_index or band2_at_index then 100
            when direction > 0 then band2_charge_pct
            else band2_credit_pct
        end as band2_pct,
        case
            when direction > 0 then greatest(period_high, 0)
            when pays_index then price
            when no_credit then least(period_low, 0)
            else period_low
        end as band3_price,
        case
            when pays_index then 100
            when direction > 0 then band3_charge_pct
            else band3_credit_pct
        end as band3_pct,
        case
            when direction < 0 then least(price, 0)
            when at_floor then persistent_least_usd_per_mwh::decimal(38, 6) * 60
            else day_high
        end as persistent_price,
        case when direction < 0 or at_floor then 100 else persistent_pct end as persistent_pct
    from ways
)

-- In $/MWh, for the interval detail only.
select
    *,
    exact_quotient(price, 60)::decimal(18, 6) as shown_index,
    exact_quotient(band2_price * band2_pct, 6000)::decimal(18, 6) as shown_band2,
    exact_quotient(band3_price * band3_pct, 6000)::decimal(18, 6) as shown_band3,
    exact_quotient(persistent_price * persistent_pct, 6000)::decimal(18, 6) as shown_persistent
from priced;

-- One row per period: the index over its minutes, for the price of the Band 1 account.
select period, sum(kw_minutes), count(*) * 60
from series_hours
join rules on series = price_index
join hours using (hour)
group by period;
