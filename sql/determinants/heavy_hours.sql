-- One row per measure that has a heavy hour in its spans: their energy, highest and lowest.
with hourly as (
    select distinct measure_no, hour, kw_minutes, estimated
    from spans
    join load_hours using (load_no)
    join hours using (hour)
    where period = 'HLH' and hour * 60 >= first_minute and hour * 60 < stop_minute
)

-- Ties go to the earliest hour.
select
    measure_no,
    count(*) as hours,
    sum(kw_minutes) as total_kw_minutes,
    max(kw_minutes) as peak_kw_minutes,
    first(hour order by kw_minutes desc, hour) as peak_hour,
    first(estimated order by kw_minutes desc, hour) as peak_estimated,
    min(kw_minutes) as lowest_kw_minutes,
    first(hour order by kw_minutes, hour) as lowest_hour,
    first(estimated order by kw_minutes, hour) as lowest_estimated
from hourly
group by measure_no;
