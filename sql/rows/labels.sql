-- One row for each combination of raw values in `stored`, to be looked up in the settings.
select meaning, kind, state, reason, flag, event, position = $line as is_of_line, count(*) as rows
from stored
group by all
order by all
