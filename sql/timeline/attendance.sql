-- One row for each moment at which a repair is said to have begun: by a row's own stamp, which is kept within the row,
-- or by the end of a wait for maintenance.
with
waits as (
    select s.position, s.t0, s.t1
    from corrected c
    join (select distinct meaning, kind, label from labels where is_wait) l using (meaning, kind, label)
    join states s on s.position = c.position and s.kind = c.kind and s.t0 = c.t0 and s.failure = c.failure
)
select position, greatest(least(attended, t1 - 1), t0) as t, false as is_wait
from corrected
where attended is not null and state = 'down'
union all
select w.position, w.t1, true
from waits w anti join waits later on later.position = w.position and later.t0 = w.t1 and later.t1 > w.t1
order by t
