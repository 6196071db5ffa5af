-- One row per load and period: the sum of its hours' excess over their average, times `hours`.
-- Multiplied through, because DuckDB would divide in floats.
with hourly as (
    select
        load_no,
        period,
        kw_minutes,
        count(*) over each_period as hours,
        sum(kw_minutes) over each_period as total_kw_minutes
    from load_hours
    join hours using (hour)
    window each_period as (partition by load_no, period)
)

select load_no, period, hours, sum(greatest(kw_minutes * hours - total_kw_minutes, 0)) as excess
from hourly
group by all;
