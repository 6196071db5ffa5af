-- A scenario's readings, put in place of the validated ones under every name that gauges use.
-- One row per interval of the month, and of the two days on either side that a gauge may look at.
create or replace temp table altered as
with known as materialized (
    select series, minute_number(interval_start) as start, minutes, value, estimated
    from intervals
    union all
    select series, start, minutes, value, false
    from kept
    where start // 60 not in (select hour from hours)
        and start // 60 between (select min(hour) - 48 from hours) and (select max(hour) + 48 from hours)
),

moved as (
    select known.* replace (start + 60 * shift_hours as start)
    from known
    join changes using (series)
    where shift_hours <> 0
    qualify sum(minutes) over (partition by series, known.start // 60) = 60
),

-- An hour that nothing moves into, as at the end of the readings, keeps its own.
placed as (
    from moved
    union all
    from known anti join moved on moved.series = known.series and moved.start // 60 = known.start // 60
)

select
    placed.series, start, minutes, estimated,
    make_timestamptz(start::bigint * 60000000) as interval_start,
    (
        round(value::decimal(38, 6) * coalesce(if(estimated, estimate_factor, factor), 1), 6)
        + coalesce(additions.kw, 0)
    )::decimal(18, 6) as value
from placed
left join changes using (series)
left join additions on additions.series = placed.series and additions.hour = start // 60;

create or replace temp view intervals as
select series, interval_start, minutes, value, estimated
from altered
where start // 60 in (select hour from hours);

create or replace temp view series_hours as
select
    series,
    hour_number(interval_start) as hour,
    sum(value::decimal(38, 6) * minutes) as kw_minutes,
    bool_or(estimated) as estimated
from intervals
group by all;

create or replace temp view kept as
from altered where not estimated;

create or replace temp table estimates as
select series, interval_start, minutes, value as kw from altered where estimated;

-- Only hours ending 7 through 22 are ever heavy.
update hours
set period = reclassified.period
from reclassified
where hours.day = reclassified.day
    and hour(timezone('America/Los_Angeles', hour_instant(hours.hour))) between 6 and 21;
