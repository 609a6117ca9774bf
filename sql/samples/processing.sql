-- One row for each part that a machine began and finished within the window, in order.
-- Its processing time is the running time of its stay: down and planned time are not in it. `part` is a hash of its name.
with
whole as (
    select s.* from stays s  -- not one that a gap in its source cuts, since its stops are not known
    asof left join gaps g on g.position = s.position and g.meaning = s.meaning and g.t0 >= s.start
    where start >= $start and finish <= $end and coalesce(g.t0 >= finish, true)
),
everywhere as (
    select part from whole group by part having count(distinct position) = (select count(*) from machines)
),
clocked as (
    select
        w.position, w.turn, w.start, w.part in (select part from everywhere) as passes_all,
        a.clock + (a.state = 'running')::int * (w.start - a.t0) as clock_in,
        b.clock + (b.state = 'running')::int * (w.finish - b.t0) as clock_out,
        a.state = 'planned' or b.state = 'planned' and b.t0 < w.finish as is_off_shift,
        coalesce(w.next_start < w.finish, false) as is_shared,
        w.finish, w.depart, hash(w.part) as part, coalesce(w.scrap > 0, false) as is_scrap
    from whole w
    asof join timeline a on a.position = w.position and a.t0 <= w.start
    asof join timeline b on b.position = w.position and b.t0 <= w.finish
)
select
    position, (clock_out - clock_in) / 1e6 as seconds, clock_out / 1e6 as clock, passes_all, is_shared,
    start, finish, coalesce(depart, finish) as gone, depart is not null as has_depart, part, is_scrap
from clocked
where not is_off_shift
order by position, turn
