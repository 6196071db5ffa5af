-- One row per measure and schedule: its energy in the measure's hours.
with event_hours as (
    select distinct measure_no, hour
    from spans
    join hours on hour * 60 >= start and hour * 60 < stop
),

-- Materialized, or DuckDB may first join every measure to every series by the hour alone.
wanted as materialized (
    from asked join event_hours using (measure_no)
)

select measure_no, series, sum(kw_minutes)
from wanted
join series_hours using (series, hour)
group by all;
