-- One row per batch, withdrawn or not.
with contents as (
    select
        batch,
        list(distinct series order by series) as series,
        sum(readings)::bigint as readings,
        min(first_start) as first_start,
        max(last_stop) as last_stop
    from stored.spans
    group by batch
)

select
    batch, file, options, ingested_at, series, readings, first_start, last_stop,
    withdrawn_at, reason
from stored.batches
join contents using (batch)
left join stored.withdrawals using (batch)
order by batch;
