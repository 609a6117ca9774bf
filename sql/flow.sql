-- One row for each ordered pair of machines, with the evidence that `first` comes before `second`.
-- A part reaches the earlier machine first. And while a machine is down, those before it end up blocked and those
-- after it starved.
with
arrivals as (
    select position, part, min(coalesce(start, finish)) as t from stays group by position, part
    qualify dense_rank() over (order by hash(part)) <= 2000
),
moments as (
    select t1 - 1 as t from timeline where state in ('down', 'blocked', 'starved')
    order by state <> 'down', t1 - t0 desc, t1
    limit 5000
),
seen as (
    select m.t, m.position, s.state
    from (from (select distinct t from moments), machines) m
    asof join timeline s on s.position = m.position and s.t0 <= m.t
)
select a.position as first, b.position as second, 100 * count(*) as evidence
from arrivals a join arrivals b on a.part = b.part and a.t < b.t
group by 1, 2
union all
select a.position, b.position, count(*)
from seen a join seen b using (t)
where (a.state, b.state) in (('blocked', 'down'), ('down', 'starved'), ('blocked', 'starved'))
    and not exists (select 1 from stays)
group by 1, 2
