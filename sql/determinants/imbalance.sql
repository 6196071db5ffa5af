-- One row per site and scheduling period, here and in the neighboring months. Energy is in
-- kW-minutes. A deviation is positive when a load is above its schedule or a plant below.
create or replace temp view deviations as
select
    * exclude (deviation),
    case when deviation < 0 then -1 else 1 end::tinyint as direction,
    abs(deviation) as size
from (
    select
        *,
        (actual_kw_minutes - scheduled_kw::decimal(38, 6) * minutes) * leaning as deviation,
        abs(scheduled_kw)::decimal(38, 6) * minutes as scheduled_size
    from periods
    join site_terms using (measure_no)
);

-- One row per site and scheduling period of the month, split into its bands.
create or replace temp table imbalance as
with over_a_limit as (
    -- Along an unbroken run, the start and the minutes before it grow alike.
    select
        measure_no, test_no, direction, start, minutes, least_minutes,
        start + minutes - sum(minutes) over (
            partition by measure_no, test_no, direction order by start
        )::integer as run
    from deviations, run_tests
    where can_persist and size > over_kw * minutes and size > scheduled_size * over_ratio
),

-- Transmission GRSP III.42.
persistent_periods as (
    select distinct measure_no, start, true as in_a_run
    from over_a_limit
    qualify sum(minutes) over (partition by measure_no, test_no, direction, run) >= least_minutes
),

marks as (
    select
        periods.measure_no, periods.start,
        bool_or(kind = 'curtailment') as curtailed,
        bool_or(kind = 'testing') as testing,
        bool_or(kind = 'persistent_pattern') as in_a_pattern,
        max(waived_pct) as waived_pct
    from periods
    join events
        on events.measure_no = periods.measure_no
        and events.start < periods.start + minutes
        and events.stop > periods.start
    group by all
),

marked as (
    select
        measure_no, start, minutes, scheduled_kw, direction, size, band2_at_index,
        start // 60 as hour,
        curtailed is true as curtailed,
        can_persist and (in_a_run or in_a_pattern) is true and testing is not true as persistent,
        coalesce(waived_pct, 0) as waived_pct,
        least(size, greatest(scheduled_size * band1_ratio, band1_kw * minutes)) as band1,
        case
            when has_band3 and testing is not true
            then least(size, greatest(scheduled_size * band2_ratio, band2_kw * minutes))
            else size
        end as through_band2
    from deviations
    left join persistent_periods using (measure_no, start)
    left join marks using (measure_no, start)
    cross join rules
)

select * exclude (through_band2), greatest(through_band2 - band1, 0) as band2
from marked
semi join hours using (hour);

-- One row per site, period and set of percentages: energy, and energy times price.
select
    measure_no, period, direction, in_account, persistent, waived_pct,
    band2_pct, band3_pct, persistent_pct,
    sum(band1) as band1_kw_minutes,
    sum(band2) as band2_kw_minutes,
    sum(size - band1 - band2) as band3_kw_minutes,
    sum(size) as persistent_kw_minutes,
    sum(band2 * band2_price) as band2_priced,
    sum((size - band1 - band2) * band3_price) as band3_priced,
    sum(case when persistent then size * persistent_price end) as persistent_priced
from imbalance
join imbalance_prices using (hour, direction, curtailed, band2_at_index)
group by all;
