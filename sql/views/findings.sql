-- One row per bill that was ever run, with its latest verdict.
create or replace view checks as
from stored.checks
qualify held is not null and run = max(run) over (partition by customer_id, month, business_line);

-- One row per validation result of every run.
create or replace view finding_history as
select month, series, customer_id, severity, rule, message, business_line, run
from stored.findings;

-- One row per validation result that still stands. An `error` holds its bill.
create or replace view findings as
from finding_history semi join checks using (customer_id, month, business_line, run);
