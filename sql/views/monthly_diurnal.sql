-- One row per energy series, month and period, as measured: no estimates and no edits.
-- `hours` counts the clock hours that have a reading; `minutes` shows whether they are whole.
create or replace view monthly_diurnal as
with hourly as (
    select
        series,
        hour_number(interval_start) as hour,
        sum(minutes) as minutes,
        sum(value::decimal(38, 6) * minutes) as kw_minutes
    from readings
    where unit = 'kw'
    group by all
),

calendar as (
    select hour, month_of(hour_instant(hour)) as month, period_of(hour_instant(hour)) as period
    from (
        select distinct unnest(range(hour_number(first_start), hour_number(last_stop) + 1)) as hour
        from (select distinct first_start, last_stop from stored.spans)
    )
)

select
    series,
    month,
    period,
    count(*) as hours,
    exact_quotient(sum(kw_minutes), 60) as kwh,
    exact_quotient(max(kw_minutes), 60) as peak_kw,
    hour_instant(first(hour order by kw_minutes desc, hour)) as peak_hour_start,
    sum(minutes)::bigint as minutes
from hourly
join calendar using (hour)
group by all;
