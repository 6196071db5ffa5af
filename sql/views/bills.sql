-- One row per revision of a bill. The sum of `amount_due` is all that was ever charged.
create or replace view bill_history as
select
    customer_id, month, business_line, revision, issue_date, due_date, total,
    total - lag(total, 1, 0) over revisions as amount_due,
    lead(revision) over revisions is null as is_current,
    customer_name, rate_book, proposed_rates, estimated_kwh, estimated_pct, peak_estimated, run
from stored.bills
window revisions as (partition by customer_id, month, business_line order by revision);

-- One row per current bill.
create or replace view bills as
select * exclude (amount_due, is_current) from bill_history where is_current;

-- One row per line of every revision.
create or replace view bill_line_history as
from stored.lines;

-- One row per line of a current bill.
create or replace view bill_lines as
from stored.lines semi join bills using (customer_id, month, business_line, revision);

-- One row per billing quantity of a current bill.
create or replace view determinants as
select customer_id, month, business_line, name, item, period, value, unit, revision
from stored.determinants semi join bills using (customer_id, month, business_line, revision);

-- One row per series and file that a current bill took readings from.
create or replace view bill_sources as
select source.*, batches.file, batches.file_sha256
from stored.sources as source
semi join bills using (customer_id, month, business_line, revision)
left join stored.batches using (batch);

-- One row per interval that a current bill took from an estimate or an edit.
create or replace view estimates as
from stored.estimates semi join bills using (customer_id, month, business_line, revision);

-- One row per line that differs between a revision and the one before. `amount` is the difference.
create or replace view adjustments as
from stored.adjustments;

-- One row per close or reopen. The last is in force.
create or replace view closings as
from stored.closings;
