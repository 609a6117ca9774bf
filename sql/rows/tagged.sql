-- One row of the kind 'change' for each moment at which a machine's tags say something, and one of the kind 'count' for
-- each at which they count. `stands_for` is how many of the tags' own rows it takes the place of.
-- Each tag holds its value until its next row, or a gap in its source. '' stands for a value that is not known.
-- A reason often comes a moment after its stop begins or goes before it ends, so it covers the stop's other rows too.
with
said as (
    select * replace (kind[5:] as kind) from stored
    where kind like 'tag %'
    qualify row_number() over (partition by position, kind, t0 order by changed desc, landing desc, turn desc) = 1
),
moments as (
    select
        position, t0, min(meaning) as meaning, max(landing) as landing, max(changed) as changed, max(turn) as turn, count(*) as stands_for,
        coalesce(bool_or(event = 'bad'), false) as is_bad,
        max(count) as count, max(counter) as counter, max(scrap) as scrap, max(product) as product,
        bool_or(flag = 'total') as is_scrap_total,
        max(coalesce(state, '')) filter (kind = 'state') as state, max(flag) filter (kind = 'state') as preset,
        max(coalesce(reason, '')) filter (kind = 'reason') as reason,
        bool_or(flag is not null or event is not null) filter (kind = 'reason') as is_reason_lost,
        bool_or(flag is null) filter (kind = 'down') as is_down_lost,
        max(coalesce(flag, '')) filter (kind = 'running') as running, max(coalesce(flag, '')) filter (kind = 'down') as down,
        max(coalesce(flag, '')) filter (kind = 'blocked') as blocked, max(coalesce(flag, '')) filter (kind = 'starved') as starved
    from said
    group by position, t0
),
blanks as (  -- '' for each tag that a machine has
    select position, meaning, left(max(columns('^(state|reason|running|down|blocked|starved)$')), 0) as "\0"
    from moments
    where position in (select position from gaps)
    group by position, meaning
),
interrupted as (  -- just after the last that was heard, none of them is known any more
    from moments
    union all by name
    select blanks.*, t0 + 1 as t0, 0 as stands_for
    from (select distinct position, meaning, t0 from gaps) join blanks using (position, meaning)
),
held as (
    select
        position, t0, meaning, landing, changed, turn, stands_for, is_bad, product,
        last_value(columns('^(state|preset|reason|is_reason_lost|is_down_lost|running|down|blocked|starved)$') ignore nulls) over so_far,
        count(state) over machine > 0 as has_state, count(running) over machine > 0 as has_running,
        count(down) over machine > 0 as has_down, count(reason) over machine > 0 as has_reason
    from interrupted
    window machine as (partition by position), so_far as (partition by position order by t0 rows unbounded preceding)
),
read as (
    select
        position, t0, meaning, landing, changed, turn, stands_for, product, nullif(reason, '') as reason,
        case
            when is_bad then 'unknown'
            when down = 'on' then 'down'
            when has_state then coalesce(nullif(state, ''), 'unknown')
            when blocked = 'on' and starved = 'on' then 'idle'
            when blocked = 'on' then 'blocked'
            when starved = 'on' then 'starved'
            when running = 'on' then 'running'
            when coalesce(case when has_running then running when has_down then down else 'off' end, '') = '' then 'unknown'
            when reason <> '' then 'down'
            when is_reason_lost or is_down_lost then 'unknown'  -- it does not run, and what would say why is lost
            when has_running then 'idle'
            else 'running'
        end as state,
        case when (blocked is not distinct from 'on') <> (starved is not distinct from 'on') then if(blocked = 'on', 'blocked', 'starved') else preset end as flag
    from held
    where has_state or has_running or has_down or has_reason
),
scrap_steps as (  -- where the format says that scrap is a running total, however seldom it rises
    select position, t0, case when scrap < lag(scrap) over by_time then scrap else coalesce(scrap - lag(scrap) over by_time, 0) end as scrapped
    from moments
    where is_scrap_total and scrap is not null
    window by_time as (partition by position order by t0)
),
spells as (
    select *, sum(is_new::int) over (partition by position order by t0) as spell
    from (select *, state is distinct from lag(state) over (partition by position order by t0) as is_new from read)
)
select
    position, meaning, 'change' as kind, t0, state, flag, product, landing, changed, turn, stands_for,
    coalesce(
        last_value(reason ignore nulls) over (partition by position, spell order by t0 rows unbounded preceding),
        first_value(reason ignore nulls) over (partition by position, spell order by t0 rows between current row and unbounded following)
    ) as reason
from spells
qualify stands_for > 0
union all by name
select
    position, meaning, 'count' as kind, t0, count, counter, if(is_scrap_total, scrapped, scrap) as scrap, product, landing, changed, turn,
    if(position in (select position from read), 0, stands_for) as stands_for
from moments left join scrap_steps using (position, t0)
where coalesce(count, counter, scrap) is not null
