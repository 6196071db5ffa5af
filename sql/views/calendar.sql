-- The calendar of pipeline/periods.py again, so that the views need no Python.
-- A test holds the two equal, hour by hour.
create or replace macro pacific(instant) as timezone('America/Los_Angeles', instant);

create or replace macro is_nerc_holiday(day) as
    strftime(day, '%m-%d') in ('01-01', '07-04', '12-25')
    or (isodow(day) = 1 and strftime(day, '%m-%d') in ('01-02', '07-05', '12-26'))
    or (isodow(day) = 1 and strftime(day, '%m-%d') between '05-25' and '05-31')
    or (isodow(day) = 1 and strftime(day, '%m-%d') between '09-01' and '09-07')
    or (isodow(day) = 4 and strftime(day, '%m-%d') between '11-22' and '11-28');

create or replace macro period_of(instant) as
    case
        when hour(pacific(instant)) not between 6 and 21 then 'LLH'
        when isodow(pacific(instant)) = 7 or is_nerc_holiday(pacific(instant)) then 'LLH'
        else 'HLH'
    end;

create or replace macro month_of(instant) as date_trunc('month', pacific(instant))::date;

create or replace macro fiscal_year(month) as year(month) + (month(month) >= 10)::integer;
