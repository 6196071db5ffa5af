-- One row per run of hours, long enough to warn of, in which a meter gave one value throughout.
with level_hours as not materialized (
    select series, hour, exact_quotient(kw_minutes, minutes) as kw
    from measured_hours
    semi join suspects using (series)
    where is_level
),

-- Any such run covers a pair of neighbors from this sample, and equal pairs are cheap to find.
repeated as (
    select series, min(kw) as kw
    from level_hours
    where hour % ($stuck_hours - 1) < 2
    group by series, hour // ($stuck_hours - 1)
    having min(kw) = max(kw) and count(*) = least(2, $stuck_hours - 1)
),

-- Hours that follow one another at one value share a run number.
runs as (
    select *, hour - row_number() over (partition by series, kw order by hour) as run
    from level_hours
    semi join repeated using (series, kw)
    anti join edits
        on edits.series = level_hours.series
        and edits.action = 'accept'
        and edits.start < hour * 60 + 60
        and edits.stop > hour * 60
)

select series, min(hour) * 60 as start, max(hour) * 60 + 60 as stop, kw
from runs
group by series, kw, run
having count(*) >= $stuck_hours
order by series, start;
