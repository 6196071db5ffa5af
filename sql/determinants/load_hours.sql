-- One row per load and clock hour: the sum of its series, each times its factor.
create or replace temp view load_hours as
with part_hours as not materialized (
    select load_no, hour, kw_minutes * factor as kw_minutes, estimated, parts
    from load_parts
    join series_hours using (series)
)

select load_no, hour, sum(kw_minutes) as kw_minutes, bool_or(estimated) as estimated
from part_hours
where parts > 1
group by all
union all
select load_no, hour, kw_minutes, estimated
from part_hours
where parts = 1
union all
select load_no, hour, 0, false
from load_parts, hours
where parts = 0;
