-- One row per meter that has, in some hours, a reading longer than its schedule's shortest interval.
-- Materialized, or DuckDB may first join every meter to every schedule by the hour alone.
with planned as materialized (
    select pairs.series, schedule, hour, shortest_minutes
    from pairs
    join measured_hours on measured_hours.series = pairs.schedule
)

select series, schedule, count(*) as hours, min(hour) * 60 as start
from planned
join series_hours as meter using (series, hour)
where meter.longest_minutes > planned.shortest_minutes
group by all;
