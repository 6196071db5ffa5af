-- One row per revision of a customer's true-up of one kind. `amount_due` is the change in `amount`.
create or replace view true_up_history as
select
    customer_id, fiscal_year, kind, revision, quantity, rate, amount,
    amount - lag(amount, 1, 0) over revisions as amount_due,
    lead(revision) over revisions is null as is_current,
    unit, rate_unit, determined, schedule, description, citation, formula, terms, note, run
from stored.true_ups
window revisions as (partition by customer_id, fiscal_year, kind order by revision);

-- One row per current true-up.
create or replace view true_ups as
select * exclude (amount_due, is_current) from true_up_history where is_current;

-- One row per month that carries a part of a current true-up.
create or replace view true_up_installments as
select customer_id, fiscal_year, kind, month, amount, revision
from stored.true_up_installments
semi join true_ups using (customer_id, fiscal_year, kind, revision);

-- One row per intermediate quantity of a current true-up, in the order in which it is worked out.
create or replace view true_up_steps as
from stored.true_up_steps semi join true_ups using (customer_id, fiscal_year, kind, revision);
