-- Changes `states`, so that a stop that passes through several, as in PackML, has one failure from first to last.
-- It takes the first reason that its rows give, else the name of the first state that it rests in: Aborting may lead to
-- any. A recovery such as Resetting belongs to the stop that it follows, and with none before it keeps its own state.
with
phased as (
    select distinct c.position, c.kind, c.t0, c.state, c.failure, l.phase, l.has_reason
    from corrected c join labels l on l.meaning = c.meaning and l.kind = c.kind and l.label = c.label
    where l.phase is not null
),
gapped as (
    select
        s.rowid as place, s.position, s.t0, s.t1, s.failure, p.phase, p.has_reason,
        coalesce(s.t0 > max(s.t1) over (partition by s.position order by s.t0, s.t1, s.rowid rows between unbounded preceding and 1 preceding), true) as is_new
    from states s
    join phased p on p.position = s.position and p.kind = s.kind and p.t0 = s.t0 and p.state = s.state
        and p.failure is not distinct from s.failure
),
islands as (
    select *, sum(is_new::int) over (partition by position order by t0, t1, place) as island from gapped
),
stops as (
    select position, island, min(t0) as began, arg_min(failure, (not has_reason, not has_reason and phase = 'passing', t0, t1, failure)) as failure
    from islands
    where phase <> 'recovery'
    group by position, island
)
update states set state = 'down', failure = stops.failure
from islands join stops using (position, island)
where states.rowid = islands.place and islands.t0 >= stops.began
