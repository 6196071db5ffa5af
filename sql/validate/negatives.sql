-- One row per run of readings of a load below the lowest allowed, which no edit accepts.
with low as (
    select series, start, minutes, value
    from kept
    semi join suspects using (series)
    anti join edits
        on edits.series = kept.series
        and edits.action = 'accept'
        and edits.start < kept.start + kept.minutes
        and edits.stop > kept.start
    where value < $lowest_kw::decimal(18, 6) and start >= $start and start < $stop
),

-- Readings that follow one another share a run number.
runs as (
    select *, start + minutes - sum(minutes) over (partition by series order by start) as run
    from low
)

select
    series, min(start) as start, max(start + minutes) as stop,
    count(*) as readings, min(value) as kw
from runs
group by series, run
order by series, start;
