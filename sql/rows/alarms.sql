-- One row for each time that an alarm was active: from the row that raised it to the next that cleared it.
-- One that is raised again meanwhile stays one, and one that is never cleared outlasts the line's newest stamp.
-- A row that clears an alarm which nothing has raised is listed with no `t1`.
with
turns as (
    select *, lag(step) over by_time as step_before
    from corrected
    where kind = 'alarm'
    window by_time as (partition by position, label order by t0, landing, turn)
    qualify step is distinct from step_before
)
select * exclude (step_before) replace (
    'stop' as kind, case when step = 0 then coalesce(lead(t0) over by_time, $newest + 1) end as t1
)
from turns
window by_time as (partition by position, label order by t0, landing, turn)
qualify step = 0 or step_before is null
