-- One row for each ordered pair of machines, with the evidence that `first` comes before `second`.
-- A part reaches the earlier machine first. And while a machine is down, those before it become blocked and those
-- after it starved. A wait that began before the stop has another cause, and says nothing.
with
arrivals as (
    select position, part, min(coalesce(start, finish)) as t from stays group by position, part
    qualify dense_rank() over (order by hash(part)) <= 2000
),
stops as (
    select position as stopped, t0 as began, t1 - 1 as t from timeline
    where state = 'down' and position <> $line and not exists (select 1 from stays)
    order by t1 - t0 desc, t1, position
    limit 5000
),
waits as (
    select m.stopped, m.position, s.state
    from (from stops, machines) m
    asof join timeline s on s.position = m.position and s.t0 <= m.t
    where s.t0 >= m.began
)
select a.position as first, b.position as second, 100 * count(*) as evidence
from arrivals a join arrivals b on a.part = b.part and a.t < b.t
group by 1, 2
union all
select position, stopped, count(*) from waits where state = 'blocked' group by 1, 2
union all
select stopped, position, count(*) from waits where state = 'starved' group by 1, 2
