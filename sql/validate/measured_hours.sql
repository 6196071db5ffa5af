-- The one pass over the readings, while `kept` is the month alone.
-- One row per series, clock hour, length and batch.
create or replace temp table pieces as
with in_month as not materialized (
    select series, hour_number(interval_start) as hour, minutes, batch, value
    from kept
)

select
    series, hour, minutes, batch, count(*)::smallint as readings,
    sum(value) as total_kw, min(value) as lowest_kw, max(value) as highest_kw
from in_month
where not getvariable('all_hourly')
group by all
union all
select series, hour, minutes, batch, 1::smallint, value, value, value
from in_month
where getvariable('all_hourly');

-- One row per series, length and batch.
create or replace temp table tallies as
select
    series,
    minutes,
    batch,
    sum(readings)::bigint as readings,
    sum(total_kw) * minutes as kw_minutes,
    sum(abs(total_kw)) * minutes as gross_kw_minutes,
    min(lowest_kw) as lowest_kw,
    max(highest_kw) as highest_kw,
    count_if(lowest_kw = highest_kw)::integer as level_hours
from pieces
group by series, minutes, batch;

-- Only a series with several lengths or batches can have an hour in several pieces.
create or replace temp table mixed as
select series from tallies group by series having count(*) > 1;

create or replace temp table mixed_hours as
select
    series,
    hour,
    sum(readings * minutes)::smallint as minutes,
    sum(total_kw * minutes) as kw_minutes,
    min(lowest_kw) as lowest_kw,
    max(highest_kw) as highest_kw,
    min(minutes) as shortest_minutes,
    max(minutes) as longest_minutes
from pieces
semi join mixed using (series)
group by all;

-- One row per series and clock hour of the month with a reading that no edit replaces.
create or replace temp view measured_hours as
from mixed_hours
union all
select series, hour, readings * minutes, total_kw * minutes, lowest_kw, highest_kw, minutes, minutes
from pieces
anti join mixed using (series);
