-- One row for each stop, and for each loss from outside the line, whose `failure` is null.
-- `clock` is the machine's running time before it, and `uptime` the running time since the last stop of its mode. The
-- first stop's uptime also holds the running after the last, so that none is lost. `line_seconds`, the repair time,
-- leaves out time in which the whole line was closed.
with
preceded as (
    select *, coalesce(lag(state) over (partition by position order by t0) in ('blocked', 'starved'), false) as waited
    from scheduled
),
own as (
    select
        position, failure, null as outside, min(t0) as t0, max(t1) as t1, sum(t1 - t0) as micros,
        min(line_t0) as line_t0, sum(line_t1 - line_t0) as line_micros, min(clock) as clock, bool_or(is_cut) as is_cut,
        arg_min(waited, t0) as waited, max(t1 - t0) as longest
    from preceded
    where state = 'down'
    group by position, failure, stop
),
losses as (
    select position, coalesce(name, state) as outside, t0, t1, line_t0, line_t1 - line_t0 as line_micros, clock
    from scheduled join machines using (position)
    left join (select *, 'changeover' as name from changeovers) using (position, t0)
    where state = 'planned' or (state = 'starved' and is_first) or (state = 'blocked' and is_last)
    union all
    select first.position, 'standstill', l.t0, l.t1, l.clock, l.t1 - l.t0, first.clock
    from line_time l asof join (select * from scheduled where position = 0) first on first.t0 <= l.t0
    where status = 'standstill'
),
outside as (  -- with no work between them, stretches of one kind are one loss
    select
        position, null as failure, outside, min(t0), max(t1), sum(t1 - t0), min(line_t0), sum(line_micros), clock,
        min(t0) <= $start or max(t1) >= $end, false, max(t1 - t0)
    from losses
    where line_micros > 0
    group by position, outside, clock
),
running as (
    select position, coalesce(sum(t1 - t0) filter (state = 'running'), 0) as total from scheduled group by position
)
select
    position, failure, outside, t0, t1, micros / 1e6 as seconds, line_t0 / 1e6 as line_start,
    line_micros / 1e6 as line_seconds, clock / 1e6 as clock, is_cut, waited, longest / 1e6 as longest,
    (clock - coalesce(lag(clock) over mode, max(clock) over (partition by position, failure, outside) - total)) / 1e6 as uptime
from (from own union all from outside) join running using (position)
window mode as (partition by position, failure, outside order by t0)
order by position, t0, failure, outside
