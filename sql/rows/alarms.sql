-- One row for each time that an alarm was active: from the row that raised it to the next that cleared it.
-- One that is raised again meanwhile stays one. One that is never cleared outlasts the line's newest stamp, or ends
-- where a gap in its source begins, since its clearing may have been lost.
-- A row that clears an alarm which nothing has raised is listed with no `t1`, unless a restart cleared them all.
with
heard as (
    select c.* replace (least(step, 1) as step), c.step = 2 as is_restart, g.t0 as heard_until
    from (from corrected where kind = 'alarm') c
    asof left join gaps g on g.position = c.position and g.meaning = c.meaning and g.t0 >= c.t0
),
turns as (
    select *, lag(step) over by_time as step_before
    from heard
    window by_time as (partition by position, label, heard_until order by t0, landing, turn)
    qualify step is distinct from step_before
)
select * exclude (step_before, is_restart, heard_until) replace (
    'stop' as kind,
    case when step = 0 then coalesce(lead(t0) over by_time, heard_until, $newest + 1) end as t1,
    heard_until is not null and lead(t0) over by_time is null as is_open
)
from turns
window by_time as (partition by position, label, heard_until order by t0, landing, turn)
qualify step = 0 or (step_before is null and not is_restart)
