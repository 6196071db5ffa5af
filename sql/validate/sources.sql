-- One row per series and batch that gave the month readings.
select series, batch, count(*) as readings
from kept
where batch is not null
group by all
order by all;
