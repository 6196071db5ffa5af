-- One row per series of `incoming`: the lengths of its current readings in the clock hours
-- from `first` to `last` (seconds since 1970), or else in the nearest hour that has any.
with distances as (
    select
        series,
        minutes,
        greatest(
            incoming.first // 3600 - hour_number(interval_start),
            hour_number(interval_start) - incoming.last // 3600,
            0
        ) as hours_away
    from readings join incoming using (series)
    qualify hours_away = min(hours_away) over (partition by series)
)

select series, list(distinct minutes order by minutes) as minutes
from distances
group by series;
