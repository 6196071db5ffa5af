-- Times here are whole minutes since 1970, which need no time zone.
create or replace macro minute_number(instant) as (epoch_us(instant) // 60000000)::integer;

-- One row per measured interval of a series in use. e-Tags stand in for the lake's series.
create or replace temp view measured as
select *, minute_number(interval_start) as start
from (from readings anti join tag_readings using (series) union all from tag_readings)
semi join used using (series);

-- The same, less what an edit sets or sends back to be estimated.
create or replace temp view kept as
from measured
anti join edits
    on edits.series = measured.series
    and edits.action <> 'accept'
    and measured.interval_start >= make_timestamptz(edits.start::bigint * 60000000)
    and measured.interval_start < make_timestamptz(edits.stop::bigint * 60000000);
