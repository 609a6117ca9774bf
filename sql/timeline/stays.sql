-- One row for each stay of a part on a machine. A part's name may come round again, as a pallet's does.
-- `next_start` is when the machine took its next part, and `onward` when the next machine took this one, if
-- the buffer between them is plain.
-- Several steps in a row on one part are one stay, with the `pauses` between them. Not so on a machine where one name
-- usually lasts for over a dozen rows: that is a product's or an order's.
with
steps as (
    select
        position, part, meaning, step, t0, scrap,
        coalesce(step <= lag(step) over (partition by position, part order by t0, step), true) as is_new
    from corrected
    where kind = 'event'
),
visits as (
    select *, sum(is_new::int) over (partition by position, part order by t0, step rows unbounded preceding) as visit
    from steps
),
paired as (
    select
        position, part, min(meaning) as meaning,
        min(t0) filter (step = 0) as start,
        coalesce(min(t0) filter (step = 1), min(t0) filter (step = 2)) as finish,
        min(t0) filter (step = 2) as depart, max(scrap) as scrap
    from visits
    group by position, part, visit
    union all
    select position, part, meaning, t0, t1, t2, scrap from corrected where kind = 'part'
),
neighbours as (
    select
        *, coalesce(start, finish) as seen, lag(finish) over on_machine as finish_before,
        not coalesce(part = lag(part) over on_machine and position = lag(position) over of_part, false) as is_first
    from paired
    window
        on_machine as (partition by position order by coalesce(start, finish), finish, part),
        of_part as (partition by part order by coalesce(start, finish), finish, position)
),
runs as (
    select *, sum(is_first::int) over (partition by position order by seen, finish, part rows unbounded preceding) as run
    from neighbours
),
stepwise as (
    select position from runs where start is not null
    group by position
    having count(*) filter (not is_first) between 1 and 11 * count(*) filter (is_first)
),
joined as (
    select position, part, meaning, start, finish, depart, scrap, null::bigint[][] as pauses
    from paired where position not in (from stepwise)
    union all
    select
        position, part, min(meaning), min(start), max(finish), max(depart), max(scrap),
        list([finish_before, start]) filter (not is_first and finish_before < start)
    from runs where position in (from stepwise)
    group by position, part, run
),
onward as (
    select a.*, b.start as onward
    from (select *, coalesce(start, finish) as seen from joined) a
    asof left join (select f.position, part, start from joined p join feeds f on f.next_position = p.position where start is not null and f.is_plain) b
        on b.position = a.position and b.part = a.part and b.start >= a.seen
)
select
    * exclude (seen),
    row_number() over in_turn as turn,
    lead(start) over in_turn as next_start,
    max(finish) over in_turn as busy_until
from onward
window in_turn as (partition by position order by seen, finish, onward, part rows unbounded preceding)
