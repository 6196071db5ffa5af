set timezone = 'America/Los_Angeles';

-- The Parquet files as written. Query the views in `main` instead: these may change.
create schema if not exists stored;

-- Whole hours since 1970. Pacific time is whole hours from UTC, so these are its clock hours.
create or replace macro hour_number(instant) as (epoch_us(instant) // 3600000000)::integer;
create or replace macro hour_instant(number) as make_timestamptz(number::bigint * 3600000000);

-- A decimal over a positive whole number, to six places, half away from zero.
-- DuckDB's own `/` would return a float.
create or replace macro exact_quotient(dividend, divisor) as (
    (2 * (dividend * 1000000)::hugeint + sign(dividend) * divisor) // (2 * divisor)
)::decimal(31, 0) * 0.000001;
