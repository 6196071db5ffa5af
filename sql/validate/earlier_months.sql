-- One row per series and earlier month, from the batches' own sums rather than their readings.
-- A span that a later batch covers whole was corrected, and is left out.
select series, sum(value_minutes) as kw_minutes, sum(total_minutes)::bigint as minutes
from stored.spans as span
semi join used using (series)
anti join stored.spans as later
    on later.series = span.series
    and later.month = span.month
    and later.batch > span.batch
    and later.first_start <= span.first_start
    and later.last_stop >= span.last_stop
where month >= $first_month and month < $month
group by series, month;
