-- One row per series in use: what was measured of it in the month, before any estimate.
with units as (
    select series, unit from stored.spans anti join tag_readings using (series)
    where month = $month
    union
    select series, unit from tag_readings
),

measured as (
    select
        series,
        sum(minutes)::integer as measured_minutes,
        min(shortest_minutes) as shortest_minutes,
        sum(kw_minutes) as kw_minutes,
        sum(abs(kw_minutes)) as gross_kw_minutes,
        min(lowest_kw) as lowest_kw,
        max(highest_kw) as highest_kw
    from measured_hours
    group by series
)

select
    series,
    coalesce((select list(unit) from units where units.series = used.series), []) as units,
    coalesce(measured_minutes, 0) as measured_minutes,
    coalesce(kw_minutes, 0) as kw_minutes,
    coalesce(gross_kw_minutes, 0) as gross_kw_minutes,
    shortest_minutes,
    lowest_kw,
    highest_kw
from used
left join measured using (series);
