-- One row per site whose periods do not make up the month, with the first hour that is short.
with short_sites as (
    select measure_no
    from sites
    left join (from periods where start >= $start and start < $stop) using (measure_no)
    group by measure_no
    having coalesce(sum(minutes), 0) <> $stop - $start
),

whole_hours as (
    select measure_no, start // 60 as hour
    from periods
    semi join short_sites using (measure_no)
    group by all
    having sum(minutes) = 60
)

select measure_no, min(hour) * 60
from (from short_sites, hours)
anti join whole_hours using (measure_no, hour)
group by measure_no;
