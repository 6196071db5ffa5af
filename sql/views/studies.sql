-- One row per revision of a study. `entry` is its folder in ledger/studies, which holds its inputs.
create or replace view study_history as
from stored.studies;

-- One row per study: its latest revision.
create or replace view studies as
from study_history
qualify revision = max(revision) over (partition by study);

-- One row per figure of every revision. Without a customer, a figure is of the whole system.
create or replace view study_figure_history as
from stored.study_figures;

-- One row per figure of each study's latest revision.
create or replace view study_figures as
from study_figure_history semi join studies using (study, revision);
