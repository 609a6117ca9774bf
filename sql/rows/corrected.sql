-- One row for each stored row that still stands: a repeat changes nothing, and a later change corrects a row.
-- The landing that counts is the one in which a row with that machine and start changed last. Of a row's copies in it
-- the last stands, since a machine may run, stop and run again within one stamp.
with
labelled as not materialized (
    select
        s.position, s.kind::kind as kind, s.t0, s.t1, s.t2, s.count, s.counter, s.scrap, s.product, s.part, s.landing, s.turn, s.meaning,
        s.changed, s.attended, false as is_open, l.label, l.means::state as state, l.failure, l.step,
        case s.kind when 'event' then s.part || '/' || l.step when 'alarm' then l.label || '/' || l.step else '' end as part_event
    from stored s
    join labels l
        on l.meaning = s.meaning and l.kind = s.kind and l.is_of_line = (s.position = $line)
        and l.state is not distinct from s.state and l.reason is not distinct from s.reason
        and l.flag is not distinct from s.flag and l.event is not distinct from s.event
),
contested as (
    select position, kind::kind as kind, t0, true as is_contested from stored group by all having count(*) > 1
),
marked as not materialized (
    select * from labelled left join contested using (position, kind, t0)
),
copies as (
    select *, row_number() over (partition by position, kind, t0, t1, t2, label, step, count, counter, scrap, part, landing order by turn desc) as copy
    from (  -- a row with no end is the older news, whenever it came
        from marked
        where is_contested
        qualify t1 is not null or count(t1) over (partition by position, kind, t0, part) = 0
    )
)
select * exclude (is_contested, part_event) from marked where is_contested is null
union all
select * exclude (is_contested, part_event, copy)
from copies
qualify landing = arg_max(landing, (changed, landing)) over (partition by position, kind, t0, part_event) and copy = 1
