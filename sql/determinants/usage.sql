-- One row per load and period: its energy, and its highest and lowest clock hours.
with hourly as materialized (
    select load_hours.*, period = 'HLH' as is_heavy
    from load_hours
    join hours using (hour)
),

periods as (
    select
        load_no,
        is_heavy,
        count(*) as hours,
        sum(kw_minutes) as total_kw_minutes,
        max(kw_minutes) as peak_kw_minutes,
        min(kw_minutes) as lowest_kw_minutes
    from hourly
    group by all
)

-- Ties go to the earliest hour.
select
    periods.*,
    min(hour) filter (kw_minutes = peak_kw_minutes) as peak_hour,
    arg_min(estimated, hour) filter (kw_minutes = peak_kw_minutes) as peak_estimated,
    min(hour) filter (kw_minutes = lowest_kw_minutes) as lowest_hour,
    arg_min(estimated, hour) filter (kw_minutes = lowest_kw_minutes) as lowest_estimated
from periods
join hourly using (load_no, is_heavy)
where kw_minutes in (peak_kw_minutes, lowest_kw_minutes)
group by all;
