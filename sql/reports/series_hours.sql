-- One row per series and clock hour of the month, as billed: average kW, or $/MWh.
select series, hour, exact_quotient(kw_minutes, 60) as value, estimated
from series_hours
order by series, hour;
