-- One row per interval length that all of a load's meters share: its highest interval in HLH.
with summed as (
    select minutes, interval_start, sum(value::decimal(38, 6) * factor) as kw
    from intervals
    join load_parts using (series)
    semi join hours on hour = hour_number(interval_start) and period = 'HLH'
    group by minutes, interval_start
    having count(*) = (select count(*) from load_parts)
)

select minutes, max(kw) as kw
from summed
group by minutes;
