-- One row per site and scheduling period of the month, as the ledger keeps it.
select
    measure_no,
    item,
    make_timestamptz(start::bigint * 60000000) as interval_start,
    minutes,
    scheduled_kw,
    size::decimal(18, 6) * direction as deviation,
    band1::decimal(18, 6) * direction as band1,
    band2::decimal(18, 6) * direction as band2,
    in_account,
    persistent,
    case when persistent then (waived_pct * 10000)::integer else 0 end as waived_ppm,
    shown_index as index_price,
    shown_band2 as band2_price,
    shown_band3 as band3_price,
    shown_persistent as persistent_price
from imbalance
join imbalance_prices using (hour, direction, curtailed, band2_at_index)
join sites using (measure_no)
order by measure_no, start;
