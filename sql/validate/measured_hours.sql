-- The pass over the readings that `plain_hours` does not have, while `kept` is the month alone.
-- One row per series, clock hour, length and batch.
create or replace temp table pieces as
with others as materialized (
    from (select series from stored.spans union select series from tag_readings)
    semi join used using (series)
    anti join plain_tallies using (series)
)

select
    series, hour_number(interval_start) as hour, minutes, batch, count(*)::smallint as readings,
    sum(value) * minutes as kw_minutes, min(value) as lowest_kw, max(value) as highest_kw
from kept
semi join others using (series)
group by series, hour, minutes, batch;

-- One row or more per series, length and batch.
create or replace temp table tallies as
select
    series,
    minutes,
    batch,
    sum(readings)::bigint as readings,
    sum(kw_minutes) as kw_minutes,
    sum(abs(kw_minutes)) as gross_kw_minutes,
    min(lowest_kw) as lowest_kw,
    max(highest_kw) as highest_kw,
    count_if(lowest_kw = highest_kw)::integer as maybe_stuck_hours
from pieces
group by series, minutes, batch
union all by name
from plain_tallies;

create or replace temp table other_hours as
select
    series,
    hour,
    sum(readings * minutes)::smallint as minutes,
    sum(kw_minutes) as kw_minutes,
    min(lowest_kw) = max(highest_kw) as is_level,
    min(minutes) as shortest_minutes,
    max(minutes) as longest_minutes
from pieces
group by all;

-- One row per series and clock hour of the month with a reading that no edit replaces.
create or replace temp view measured_hours as
from other_hours
union all
select series, hour, minutes, kw_minutes, is_level, length, length
from plain_hours;
