-- One row per batch of each series whose readings of the month count just as they are stored:
-- none is corrected or edited, and each clock hour has one batch and one length.
with spans as (
    select
        *,
        count(*) over (partition by batch) as series_in_file,
        hour_instant(hour_number(first_start))
            < lag(last_stop) over (partition by series order by first_start) as shares_an_hour
    from stored.spans
    where month = $month
)

select batch, series, shortest_minutes as minutes, series_in_file
from spans
semi join used using (series)
anti join tag_readings using (series)
anti join edits on edits.series = spans.series and edits.action <> 'accept'
qualify bool_and(shortest_minutes = longest_minutes and shares_an_hour is not true)
    over (partition by series);
