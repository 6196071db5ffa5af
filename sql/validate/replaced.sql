-- One row per measured interval that an edit replaces, in whole or in part.
select measured.series, measured.start, measured.minutes, measured.value
from measured
semi join edits
    on edits.series = measured.series
    and edits.action <> 'accept'
    and measured.start + measured.minutes > edits.start
    and measured.start < edits.stop
order by all;
