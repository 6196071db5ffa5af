-- One row per series in use: what it has of the month, and which rules it may break.
-- Units and earlier months come from the batches' own sums rather than their readings.
with spans as (
    select
        *,
        -- A span that a later batch covers whole was corrected.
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
),

units as (
    select series, min(unit) as first_unit, max(unit) as last_unit
    from spans
    where month = $month
    group by series
),

earlier_months as (
    select series, exact_quotient(sum(value_minutes), sum(total_minutes)) as average_kw
    from spans
    where month < $month and stands
    group by series, month, unit
),

-- The median, as half the sum of the lower and the upper middle value, so that nothing divides.
earlier as (
    select
        series,
        (quantile_disc(average_kw, 0.5) - quantile_disc(-average_kw, 0.5))::decimal(19, 6) * 0.5
            as earlier_kw
    from earlier_months
    group by series
),

sums as (
    select
        series,
        sum(readings * minutes)::bigint as measured_minutes,
        min(minutes) as shortest_minutes,
        sum(kw_minutes) as kw_minutes,
        sum(gross_kw_minutes) as gross_kw_minutes,
        min(lowest_kw)::decimal(19, 6) as lowest_kw,
        max(highest_kw) as highest_kw,
        sum(maybe_stuck_hours) as maybe_stuck_hours
    from tallies
    group by series
)

select
    series, first_unit, last_unit, shortest_minutes, lowest_kw, highest_kw, earlier_kw,
    coalesce(measured_minutes, 0) as measured_minutes,
    coalesce(exact_quotient(kw_minutes, 60), 0) as kwh,
    coalesce(gross_kw_minutes, 0) as gross_kw_minutes,
    exact_quotient(kw_minutes, sums.measured_minutes)::decimal(19, 6) as average_kw,
    highest_kw > lowest_kw * $spike_ratio::decimal(13, 6) as may_spike,
    lowest_kw < $lowest_kw::decimal(18, 6) as may_be_negative,
    maybe_stuck_hours >= $stuck_hours - 1 as may_be_stuck,
    abs(average_kw) > abs(earlier_kw) * $change_ratio::decimal(13, 6)
        or abs(earlier_kw) > abs(average_kw) * $change_ratio::decimal(13, 6) as has_changed
from used
left join sums using (series)
left join units using (series)
left join earlier using (series);
