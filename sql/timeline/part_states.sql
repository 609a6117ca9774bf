-- One row for each stretch of working or waiting that part events show.
-- Where the log has no departure, a part leaves once it is finished and the buffer has room. Where the buffer's
-- size is not known either, the machine is idle: waiting, on a side unknown.
with
timed as (
    select
        s.*, x.max_silence, least(coalesce(s.next_start, $newest), g.t0) as taken,
        least(s.finish, g.t0) as worked_until,
        case
            when s.depart is not null then s.depart
            when s.scrap > 0 or s.position not in (select position from feeds) then s.finish
            when b.size is not null then coalesce(ahead.onward, case when ahead.turn is null then s.finish when s.next_start is null then $newest else s.finish end)
        end as free
    from stays s
    join sources x using (meaning)
    left join buffers b using (position)
    asof left join gaps g on g.position = s.position and g.meaning = s.meaning and g.t0 >= s.start
    left join stays ahead on ahead.position = s.position and ahead.turn = s.turn - b.size
    where s.start is not null and s.position in (select position from stays where start < finish)
),
waits as (
    select *, least(taken, busy_until + max_silence) as heard, case when free is not null then least(greatest(free, busy_until), heard) end as gone
    from timed
    where finish is not null and busy_until < taken
)
select position, 'running' as state, start as t0, if(finish is null, least(taken, start + max_silence), worked_until) as t1 from timed
union all
select position, 'idle', pause[1], pause[2] from (select position, unnest(pauses) as pause from timed)
union all
select position, 'blocked', busy_until, gone from waits where busy_until < gone
union all
select position, 'starved', gone, heard from waits where gone < heard
union all
select position, 'idle', busy_until, heard from waits where gone is null
