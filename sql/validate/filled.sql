-- One row per series and clock hour that has an estimated or a set interval.
create or replace temp table filled_hours as
select
    series,
    hour_number(interval_start) as hour,
    sum(kw::decimal(38, 6) * minutes) as kw_minutes,
    coalesce(sum(minutes) filter (method <> 'set'), 0) as guessed_minutes,
    max(minutes) as longest_minutes
from estimates
group by all;

-- One row per series and clock hour of the month, as billed.
create or replace temp view series_hours as
select
    series, hour, kw_minutes, false as estimated,
    minutes as measured_minutes, 0 as guessed_minutes, longest_minutes
from measured_hours
anti join filled_hours using (series, hour)
union all
select
    series, hour, filled.kw_minutes + coalesce(measured.kw_minutes, 0), true,
    coalesce(measured.minutes, 0), guessed_minutes,
    greatest(filled.longest_minutes, measured.longest_minutes)
from filled_hours as filled
left join measured_hours as measured using (series, hour);

-- One row per interval of the month, as billed.
create or replace temp view intervals as
select series, interval_start, minutes, value, false as estimated
from kept
where interval_start >= getvariable('month_start') and interval_start < getvariable('month_stop')
union all
select series, interval_start, minutes, kw, true
from estimates;
