-- One row per load and clock hour of the month, as billed.
select load_no, hour, period, exact_quotient(kw_minutes, 60) as kw, estimated
from load_hours
join hours using (hour)
order by load_no, hour;
