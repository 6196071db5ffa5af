-- One row per run of hours, long enough to warn of, in which a meter gave one value throughout.
with level_hours as (
    select series, hour, lowest_kw as kw
    from measured_hours
    semi join suspects using (series)
    anti join edits
        on edits.series = measured_hours.series
        and edits.action = 'accept'
        and edits.start < hour * 60 + 60
        and edits.stop > hour * 60
    where lowest_kw = highest_kw
),

-- Hours that follow one another at one value share a run number.
runs as (
    select *, hour - row_number() over (partition by series, kw order by hour) as run
    from level_hours
)

select series, min(hour) * 60 as start, max(hour) * 60 + 60 as stop, kw
from runs
group by series, kw, run
having count(*) >= $stuck_hours
order by series, start;
