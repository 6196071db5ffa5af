-- One row per load and clock hour: the sum of its series, each times its factor.
create or replace temp view load_hours as
select load_no, hour, sum(kw_minutes * factor) as kw_minutes, bool_or(estimated) as estimated
from load_parts
join series_hours using (series)
group by all
union all
select load_no, hour, 0, false
from load_parts, hours
where series is null;
