-- One row for each stored row of the line that can bear on the window, with times in microseconds. Strays are left out.
-- `is_replaced` says that a later file, a message or a deletion takes its place.
-- Beyond the window a stream is followed back to the row that was then in force, and on to the row that ends the last.
-- Part events are followed back further, since the parts in a buffer tell whether the machine before it is blocked,
-- and so are counters, since one reading alone may be a spike. An alarm may have been raised at any time before.
with
events as not materialized (  -- files of earlier formats lack some columns
    select *, file_index from read_parquet($files, hive_partitioning = false, union_by_name = true)
    union all by name
    select null::double as scrap, null::varchar as product, null::bigint as changed, null::timestamptz as attended where false
),
plausible as not materialized (
    select
        m.position, m.meaning, e.kind,
        epoch_us(e.start) as t0, epoch_us(e.finish) as t1, epoch_us(e.depart) as t2, epoch_us(e.attended) as attended,
        e.state, e.reason, e.flag, e.count, e.counter, e.scrap, e.product, e.part, e.event, e.landing, e.turn,
        coalesce(e.changed, e.landing) as changed
    from events e
    join parquet_files f on f.rowid = e.file_index
    join members m on m.line = f.line and m.source = e.source and m.machine = e.machine
        and m.kind = e.kind and m.pinned = e.pinned
    anti join strays x on x.position = m.position and x.number = e.landing and x.row = e.row
),
mine as not materialized (
    select *, false as is_replaced from plausible where not $any_voided
    union all
    select r.*, exists (
        from voided v
        where v.position = r.position and coalesce(v.meaning = r.meaning, true) and coalesce(v.kind = r.kind, true)
            and r.landing between v.earlier and v.earlier_last and r.changed < v.before and r.t0 >= v.t0
            and case when v.kind = 'interval' and v.meaning is not null and r.t1 > r.t0 then r.t1 <= v.t1 else r.t0 < v.t1 end
    )
    from plausible r
    where $any_voided
),
reach as (
    select
        position, kind,
        least(
            $since, max(t0) filter (t0 < $since and not is_replaced), min(t0) filter (coalesce(t2, t1) >= $since),
            min(t0) filter (kind = 'alarm'),
            list_min(max(t0, 1000) filter (t0 < $since and not is_replaced and (kind in ('part', 'event') or counter is not null)))
        ) as earliest,
        greatest($until, min(t0) filter (t0 > $until and not is_replaced)) as latest
    from mine
    group by all
)
select mine.*
from mine join reach using (position, kind)
where t0 between earliest and latest
