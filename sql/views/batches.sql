-- One row per ingested file.
create or replace view batches as
with contents as (
    select
        batch,
        count(distinct series) as series,
        sum(readings)::bigint as readings,
        min(first_start) as first_start,
        max(last_stop) as last_stop
    from stored.spans
    group by batch
)

select
    batch, file, series, readings, first_start, last_stop, ingested_at,
    withdrawn_at, reason as withdrawal_reason, file_sha256, options
from stored.batches
left join contents using (batch)
left join stored.withdrawals using (batch);
