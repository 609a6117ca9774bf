-- One row for each row that gives a state, with its end filled in.
-- A row with no end lasts until its machine's next row, else until the line's newest stamp, and never beyond
-- `max_silence` or into a gap in its source. `is_open` says that the log did not tell when it really ended.
with
followed as (
    select c.*, s.max_silence, lead(t0) over (partition by position, kind order by t0, landing, turn) as next_t0
    from corrected c join sources s using (meaning)
    where kind = 'change' or (kind in ('interval', 'stop') and (select bool_or(t1 is null) from corrected where kind in ('interval', 'stop')))
),
heard as (
    select f.*, least(f.t0 + max_silence, g.t0) as heard_until
    from followed f asof left join gaps g on g.position = f.position and g.meaning = f.meaning and g.t0 >= f.t0
    where f.t1 is null
),
closed as (
    select position, kind, state, failure, count, t0, t1, is_open
    from corrected
    where kind in ('interval', 'stop') and t1 is not null
)
select * from closed
union all
select
    position, kind, state, failure, count, t0,
    least(coalesce(next_t0, $newest), heard_until) as t1,
    kind = 'stop' or next_t0 is null or coalesce(heard_until < next_t0, false) as is_open
from heard
