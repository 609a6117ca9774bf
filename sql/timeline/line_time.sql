-- One row for each stretch in which the line as a whole is `open`, `closed` or `standstill`.
-- It is closed when nothing runs and a machine is in planned time other than a changeover, or when nothing is known.
-- It stands when every machine waits and neither end of the line says why.
-- `clock` is the line's time, not closed, before the stretch.
with
weighed as (  -- one machine of a kind outweighs all those of the lighter kinds
    select t0, t1, case
        when state = 'running' then 1::bigint << 48
        when state = 'planned' and is_changeover is null then 1::bigint << 32
        when is_changeover or state = 'down' or (state = 'starved' and is_first) or (state = 'blocked' and is_last) then 1 << 16
        else 1
    end as weight
    from timeline join machines using (position)
    left join (select *, true as is_changeover from changeovers) using (position, t0)
    where state <> 'unknown'
),
edges as (
    select t0 as t, weight from weighed union all select t1, -weight from weighed union all select $start, 0
),
sums as (
    select t, (sum(sum(weight)::bigint) over (order by t rows unbounded preceding))::bigint as weight from edges group by t
),
moments as (
    select t, case
        when weight >= 1::bigint << 48 then 'open'
        when weight >= 1::bigint << 32 or weight = 0 then 'closed'
        when weight >= 1 << 16 then 'open'
        else 'standstill'
    end as status
    from sums
    where t < $end
),
turns as (
    from moments qualify status is distinct from lag(status) over (order by t)
),
stretches as (
    select t as t0, coalesce(lead(t) over (order by t), $end) as t1, status from turns
)
select *, coalesce(sum(t1 - t0) filter (status <> 'closed') over earlier, 0)::bigint as clock
from stretches
window earlier as (order by t0 rows between unbounded preceding and 1 preceding)
