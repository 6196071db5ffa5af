-- ACS-20 §III.F. One row per plant, hour and direction in which the largest five-minute
-- Station Control Error is beyond the dead band.
with five_minutes as (
    select
        measure_no,
        start - start % 5 as start,
        max(greatest(schedule_minutes, 5)) as schedule_minutes,
        sum(actual_kw_minutes - scheduled_kw::decimal(38, 6) * minutes) as error_kw_minutes
    from periods
    group by 1, 2
),

beyond_the_dead_band as (
    select
        measure_no, start, schedule_minutes,
        case when error_kw_minutes < 0 then 'inc' else 'dec' end as direction,
        abs(error_kw_minutes) - dead_band_kw * 5 as excess_kw_minutes
    from five_minutes
    join site_terms using (measure_no)
    where excess_kw_minutes > 0
),

-- An order excuses its hour, a contingency its schedule period, the frequency its five minutes.
excused as (
    select error.measure_no, error.start
    from beyond_the_dead_band as error
    join events using (measure_no),
    lateral (
        select case kind
            when 'dispatch_order' then 60
            when 'contingency' then schedule_minutes
            when 'frequency' then 5
        end as reach
    )
    where events.start < error.start - error.start % reach + reach
        and events.stop > error.start - error.start % reach
),

hourly as (
    select measure_no, direction, start // 60 as hour, max(excess_kw_minutes) as excess_kw_minutes
    from beyond_the_dead_band
    anti join excused using (measure_no, start)
    group by all
)

select
    measure_no, direction, excess_kw_minutes,
    'derbs' as charge, item || '/' || direction as item,
    hour_instant(hour) as interval_start, 60 as minutes,
    (excess_kw_minutes * 0.2)::decimal(18, 6) as excess_kw
from hourly
join sites using (measure_no)
order by measure_no, hour, direction;
