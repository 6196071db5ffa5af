-- Most batches correct nothing, and their spans show it without a look at their readings.
create or replace view stored.overlapping_spans as
with spans as (
    from stored.spans anti join stored.withdrawals using (batch)
)

select later.batch, later.series
from spans as later
semi join spans as earlier
    on earlier.series = later.series
    and earlier.month = later.month
    and earlier.batch < later.batch
    and hour_instant(hour_number(earlier.first_start)) < later.last_stop
    and hour_instant(hour_number(later.first_start)) < earlier.last_stop;

-- One row per current measured interval. `value` is average kW, or $/MWh.
-- A later batch corrects an interval; at another length it replaces the whole clock hour.
create or replace view readings as
with corrections as (
    select series, interval_start, minutes, batch
    from stored.readings semi join stored.overlapping_spans using (batch, series)
)

select series, interval_start, minutes, value, unit, batch
from stored.readings as reading
anti join stored.withdrawals using (batch)
anti join corrections as later
    on later.series = reading.series
    and hour_number(later.interval_start) = hour_number(reading.interval_start)
    and later.batch > reading.batch
    and (later.interval_start = reading.interval_start or later.minutes <> reading.minutes);
