-- One row for each stored row that a later file takes the place of in part, as it is afterwards.
-- An interval keeps what lies outside that file's intervals, with its share of the counts. A stop that runs into that
-- file's first stop ends there. If it is the first row of its own file too, it is that same stop, put later.
with
hit as (
    select
        s.rowid as id, s.t0, s.t1,
        case when s.kind = 'stop' and s.t0 = o.earlier_t0 then s.t0 else o.own_t0 end as a,
        case when s.kind = 'stop' then s.t1 else o.own_t1 end as b
    from stored s
    join covered o using (position, meaning, kind)
    where o.replaces and s.landing between o.earlier and o.earlier_last and s.changed < o.before
        and s.kind in ('interval', 'stop') and o.own_t0 < s.t1 and o.own_t1 > s.t0
),
holes as (
    from hit
    union all
    select distinct id, t0, t1, t1, t1 from hit
),
pieces as (
    select id, greatest(t0, max(b) over earlier) as p0, least(a, t1) as p1
    from holes
    window earlier as (partition by id order by a, b rows between unbounded preceding and 1 preceding)
)
select s.* replace (p0 as t0, p1 as t1, s.count * kept as count, s.scrap * kept as scrap), id, p0 < p1 as is_left
from pieces join stored s on s.rowid = id, (select (p1 - p0) / nullif(s.t1 - s.t0, 0) as kept)
