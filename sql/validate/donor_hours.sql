-- One row per whole hour that a long gap may be estimated from. None is later than the month,
-- so that next month's readings do not revise this month's bill.
with known as (
    select series, start, minutes, value from kept semi join gappy using (series)
    union all
    select series, start, minutes, value from set_intervals semi join gappy using (series)
)

select series, start // 60 as hour, sum(value::decimal(38, 6) * minutes) as kw_minutes
from known
where start < $stop
group by all
having sum(minutes) = 60;
