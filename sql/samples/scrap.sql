-- One row for each moment of the window at which the log says how many parts a machine scrapped.
-- Values that hardly ever fall, or only by a little of what they rise, are a running total. Its small falls are
-- corrections, which take back the scrap counted last, and the others are resets. As with counts, a value on a change
-- belongs to the state that begins there or to the one that ends, whichever is running.
with
rows as (
    select
        position, kind, t0, t1, scrap, state = 'running' as runs, lag(state = 'running') over by_time as ran,
        row_number() over by_time as number, lead(t0) over by_time as after,
        scrap - lag(scrap ignore nulls) over by_time as gain, -gain > least(scrap, greatest(2, scrap / 4)) as is_reset
    from corrected
    where kind not in ('part', 'event') and position in (select position from corrected where scrap is not null)
    window by_time as (partition by position, kind order by t0, landing, turn)
),
habits as (
    select
        position, kind,
        count(*) filter (gain > 0) >= 3 + 8 * count(*) filter (is_reset)
            and sum(gain) filter (gain > 0) >= 3 * coalesce(-sum(gain) filter (gain < 0 and not is_reset), 0) as is_total,
        not is_total and coalesce(sum(scrap) filter (runs), 0) > coalesce(sum(scrap) filter (ran), 0) as forward
    from rows
    group by position, kind
),
amounts as not materialized (
    select *, coalesce(t1, case when forward then coalesce(after, $newest) else t0 end) as t
    from rows join habits using (position, kind)
    where scrap is not null
),
lasting as (  -- of the scrap up to each reading of a total, what no later correction takes back
    select *, min(total) over (partition by position, kind order by number desc) as kept
    from (
        select *, sum(if(is_reset, scrap, coalesce(gain, 0))) over (partition by position, kind order by number) as total
        from amounts
        where is_total
    )
),
said as (
    select position, 1 as rank, coalesce(finish, start) as t, sign(scrap)::double as parts from stays where scrap is not null
    union all
    select position, 2 + (kind = 'stop')::int, t, scrap from amounts where not is_total
    union all
    select position, 2 + (kind = 'stop')::int, t, kept - lag(kept) over (partition by position, kind order by number) from lasting
)
select position, t, parts
from said join (select position, min(rank) as rank from said group by position) using (position, rank)
where t > $start and t <= $end
