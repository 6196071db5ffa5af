-- One row per series in use, month and unit, from the batches' own sums rather than their readings.
-- A span that a later batch covers whole was corrected, and is left out of the sums.
with spans as (
    select
        *,
        not exists (
            from stored.spans as later
            where later.series = span.series
                and later.month = span.month
                and later.batch > span.batch
                and later.first_start <= span.first_start
                and later.last_stop >= span.last_stop
        ) as stands
    from stored.spans as span
    semi join used using (series)
    anti join tag_readings using (series)
    where month between $first_month and $month
)

select
    series,
    month,
    unit,
    min(shortest_minutes) as shortest_minutes,
    sum(value_minutes) filter (stands) as kw_minutes,
    (sum(total_minutes) filter (stands))::bigint as minutes
from spans
group by all;
