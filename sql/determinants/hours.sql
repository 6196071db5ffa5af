-- One row per hour that a measure asks for.
select distinct measure_no, hour, kw_minutes, estimated
from spans
join load_hours using (load_no)
where hour >= first_hour and hour < stop_hour
order by measure_no, hour;
