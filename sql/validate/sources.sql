-- One row per series and batch that gave it readings.
select series, batch, sum(readings)::bigint as readings
from tallies
where batch is not null
group by all
order by all;
