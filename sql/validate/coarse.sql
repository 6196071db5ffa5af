-- One row per meter that has, in some hours, a reading longer than its schedule's shortest interval.
select pair.series, pair.schedule, count(*) as hours, min(meter.hour) * 60 as start
from pairs as pair
join series_hours as meter using (series)
join measured_hours as planned on planned.series = pair.schedule and planned.hour = meter.hour
where meter.longest_minutes > planned.shortest_minutes
group by all;
