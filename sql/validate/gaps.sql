-- One row per stretch without a value that reaches into the month, with the intervals on
-- either side. Where the months nearby have none on a side, that side is null.
with known as (
    select series, start, minutes, value from kept semi join gappy using (series)
    union all
    select series, start, minutes, value from set_intervals semi join gappy using (series)
    union all
    -- A last row for each series, so that a gap at its end is found like any other.
    select series, null, null, null from gappy
),

stretches as (
    select
        series,
        lag(start + minutes) over in_order as start,
        known.start as stop,
        lag(minutes) over in_order as before_minutes,
        lag(value) over in_order as before_kw,
        minutes as after_minutes,
        value as after_kw
    from known
    window in_order as (partition by series order by known.start nulls last)
)

from stretches
where greatest(start, $start) < least(stop, $stop)
order by series, start nulls first;
