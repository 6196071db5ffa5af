-- One row per measure: its load in the hour that its search finds. Ties go to the earliest hour.
with candidates as (
    select search_no, hour, kw_minutes, estimated
    from searches
    join load_hours using (load_no)
    join hours using (hour)
    where period = coalesce(only_period, period)
),

found as (
    select search_no, hour, estimated
    from candidates
    anti join skipped
        on skipped.search_no = candidates.search_no
        and skipped.start < hour * 60 + 60
        and skipped.stop > hour * 60
    qualify row_number() over (partition by candidates.search_no order by kw_minutes desc, hour) = 1
)

select measure_no, hour, kw_minutes, found.estimated or load_hours.estimated as estimated
from asked
join found using (search_no)
join load_hours using (load_no, hour);
