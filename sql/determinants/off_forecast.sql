-- Transmission GRSP II.J. One row per plant and scheduling period with an Intentional Deviation.
with measurement_values as materialized (
    select measure_no, minute_number(interval_start) as start, minutes, value
    from site_terms
    join intervals on series = measurement_value
),

compared as (
    select
        period.measure_no, period.start, period.minutes, actual_kw_minutes,
        scheduled_kw::decimal(38, 6) * period.minutes as scheduled_kw_minutes,
        sum(
            value::decimal(38, 6) * (
                least(period.start + period.minutes, given.start + given.minutes)
                - greatest(period.start, given.start)
            )
        ) as given_kw_minutes
    from periods as period
    join measurement_values as given
        on given.measure_no = period.measure_no
        and given.start // 60 = period.start // 60
        and given.start < period.start + period.minutes
        and period.start < given.start + given.minutes
    group by all
),

deviating as (
    select
        measure_no, start, minutes,
        abs(given_kw_minutes - scheduled_kw_minutes) - dead_band_kw * minutes as excess_kw_minutes
    from compared
    join site_terms using (measure_no)
    where excess_kw_minutes > 0
        and abs(actual_kw_minutes - scheduled_kw_minutes)
            > abs(actual_kw_minutes - given_kw_minutes) + exemption_kw * minutes
),

marked as (
    select
        deviating.measure_no, deviating.start, minutes, excess_kw_minutes,
        coalesce(max(waived_pct), 0) as waived_pct
    from deviating
    left join events
        on events.measure_no = deviating.measure_no
        and events.start < deviating.start + minutes
        and events.stop > deviating.start
    group by 1, 2, 3, 4
    having bool_or(kind = 'testing') is not true
)

select
    measure_no, waived_pct, excess_kw_minutes,
    'intentional_deviation' as charge, item,
    make_timestamptz(start::bigint * 60000000) as interval_start, minutes,
    exact_quotient(excess_kw_minutes, minutes)::decimal(18, 6) as excess_kw
from marked
join sites using (measure_no)
order by measure_no, start;
