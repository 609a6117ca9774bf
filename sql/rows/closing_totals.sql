-- One row of the kind 'count' for each interval whose counter is the total as it stood at the interval's end.
-- That is so for a machine whose total rises in its running rows, and not in the rows after them.
with
readings as (
    select *, counter > lag(counter) over by_time as rose, lag(state) over by_time as state_before
    from corrected
    where kind = 'interval' and counter is not null
    window by_time as (partition by position order by t0, landing, turn)
)
select position, 'count' as kind, coalesce(t1, $newest) as t0, counter, landing, changed, turn, meaning
from readings
where position in (
    select position from readings group by position
    having count(*) filter (rose and state = 'running') >= count(*) filter (rose and state_before = 'running')
)
