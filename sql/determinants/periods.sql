-- One row per site and scheduling period that its meters cover exactly. Times are minute numbers.
-- An hour is cut by its shortest schedule interval, or finer where $longest says so.
-- The joins run in the order written, each with its smaller side on the right.
create or replace temp table periods as
with known as not materialized (
    select series, start, minutes, value
    from kept
    where interval_start >= $start and interval_start < $stop
    union all
    select series, minute_number(interval_start), minutes, kw
    from estimates
    union all
    -- The month's own edits are among its estimates.
    select series, start, minutes, value
    from set_intervals
    where start >= minute_number($start) and start < minute_number($stop)
        and start // 60 not in (select hour from hours)
),

schedules as materialized (
    select measure_no, meters, start // 60 as hour, start, minutes, value
    from known
    join sites on known.series = sites.schedule
),

lengths as materialized (
    select
        measure_no, hour,
        min(minutes) as schedule_minutes,
        least(min(minutes), $longest)::smallint as length
    from schedules
    group by all
),

scheduled as (
    select
        measure_no, meters, schedule_minutes, length, value as scheduled_kw,
        unnest(range(start, start + minutes, length))::integer as start
    from schedules
    join lengths using (measure_no, hour)
),

metered as (
    select
        site_meters.measure_no,
        start - start % length as start,
        sum(value::decimal(38, 6) * (factor * minutes)) as actual_kw_minutes,
        sum(minutes)::integer as metered_minutes,
        max(start + minutes) as stop
    from known
    join site_meters using (series)
    join lengths on lengths.measure_no = site_meters.measure_no and lengths.hour = start // 60
    group by 1, 2
)

select measure_no, start, length as minutes, schedule_minutes, scheduled_kw, actual_kw_minutes
from metered
join scheduled using (measure_no, start)
where metered_minutes = length * meters and stop = start + length;
