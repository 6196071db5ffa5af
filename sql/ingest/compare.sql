-- One row per series of `incoming` that meets the lake: how its readings stand to the current ones.
-- A reading corrects the one of its interval, or else those of its clock hour at another length.
with current_readings as (
    from readings semi join incoming using (series)
),

current_hours as (
    select
        series,
        hour_number(interval_start) as hour,
        min(minutes) as shortest_minutes,
        max(minutes) as longest_minutes,
        max(batch) as batch
    from current_readings
    group by all
),

met as (
    select
        incoming.series,
        twin.value is not distinct from incoming.value as same,
        coalesce(twin.batch, hours.batch) as batch
    from incoming
    join current_hours as hours
        on hours.series = incoming.series and hours.hour = hour_number(incoming.interval_start)
    left join current_readings as twin
        on twin.series = incoming.series
        and twin.interval_start = incoming.interval_start
        and twin.minutes = incoming.minutes
    where twin.batch is not null
        or hours.shortest_minutes <> incoming.minutes
        or hours.longest_minutes <> incoming.minutes
)

select
    series,
    count(*) filter (not same) as corrected,
    count(*) filter (same) as unchanged,
    max(batch) filter (not same) as newest_corrected_batch
from met
group by series;
