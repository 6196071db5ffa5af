-- One row per series and clock hour of the month with a reading that no edit replaces.
create or replace temp table measured_hours as
select
    series,
    start // 60 as hour,
    sum(minutes)::integer as minutes,
    sum(value::decimal(38, 6) * minutes) as kw_minutes,
    min(value) as lowest_kw,
    max(value) as highest_kw,
    min(minutes) as shortest_minutes,
    max(minutes) as longest_minutes
from kept
where interval_start >= getvariable('month_start') and interval_start < getvariable('month_stop')
group by all;
