-- One row per customer and business line: all its current bills together.
select arg_max(customer_name, month) as customer_name, business_line, count(*) as bills, sum(total) as total
from bills
group by customer_id, business_line
order by business_line, customer_id;
