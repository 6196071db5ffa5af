-- One row per measured hour of a load above the ratio times the third-highest hour of its day.
with load_hours as (
    select series, day, hour, kw_minutes, measured_minutes, guessed_minutes
    from series_hours
    semi join suspects using (series)
    join hours using (hour)
),

-- Hours interpolated toward a spike would hide it, so they count only on a day with too few others.
days as (
    select
        series,
        day,
        coalesce(
            (max(kw_minutes, 3) filter (guessed_minutes <= 30))[3], max(kw_minutes, 3)[3]
        ) as third_kw_minutes
    from load_hours
    group by all
)

select series, hour * 60 as start, hour * 60 + 60 as stop, kw_minutes, third_kw_minutes
from load_hours
join days using (series, day)
anti join edits
    on edits.series = load_hours.series
    and edits.action = 'accept'
    and edits.start < hour * 60 + 60
    and edits.stop > hour * 60
where measured_minutes > 0
    and third_kw_minutes > 0
    and kw_minutes > third_kw_minutes * $ratio::decimal(13, 6)
order by series, start;
