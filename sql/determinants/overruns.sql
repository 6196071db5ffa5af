-- One row per point and hour in which its demand is above its reservations: Transmission GRSP II.F.2.
with dynamic_intervals as (
    select measure_no, window_minutes, minute_number(interval_start) as start, intervals.*, factor
    from points
    join load_parts using (load_no)
    join intervals using (series)
    where window_minutes is not null
),

-- Minute by minute, so that series of different lengths add up.
dynamic_minutes as (
    select
        measure_no, window_minutes, minute,
        sum(value::decimal(38, 6) * factor) as kw,
        bool_or(estimated) as estimated,
        bool_or(minute = start + minutes - 1) as ends_a_reading
    from (select *, unnest(range(start, start + minutes)) as minute from dynamic_intervals)
    group by all
),

-- A moving average belongs to the hour in which it ends, and is known where a reading ends.
moving_averages as (
    select
        measure_no,
        (minute // 60)::integer as hour,
        sum(kw) over recent * (60 // window_minutes) as kw_minutes,
        estimated
    from dynamic_minutes
    window recent as (partition by measure_no order by minute rows window_minutes - 1 preceding)
    qualify ends_a_reading and count(*) over recent = window_minutes
),

demands as (
    select measure_no, hour, max(kw_minutes) as kw_minutes, bool_or(estimated) as estimated
    from moving_averages
    group by all
    union all
    select measure_no, hour, kw_minutes, estimated
    from points
    join load_hours using (load_no)
    where window_minutes is null
),

reserved_hours as (
    select measure_no, hour, sum(kw) * 60 as reserved_kw_minutes
    from reserved
    join hours on hour * 60 >= start and hour * 60 < stop
    group by all
),

excesses as (
    select measure_no, hour, kw_minutes - coalesce(reserved_kw_minutes, 0) as kw_minutes, estimated
    from demands
    left join reserved_hours using (measure_no, hour)
)

select
    measure_no, hour, kw_minutes, estimated,
    'uic' as charge, item, hour_instant(hour) as interval_start, 60 as minutes,
    exact_quotient(kw_minutes, 60)::decimal(18, 6) as excess_kw
from excesses
join points using (measure_no)
where kw_minutes > 0
order by measure_no, hour;
