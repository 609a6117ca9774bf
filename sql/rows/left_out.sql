-- One row for each start of a row that still counts, though a later file leaves it out of the span that it covers.
select c.position, c.t0, c.meaning, max(o.earlier) as earlier, max(o.later) as later
from corrected c
join covered o using (position, meaning, kind)
where not o.replaces and c.landing between o.earlier and o.earlier_last and c.changed < o.before
    and c.t0 >= o.t0 and c.t0 < o.t1 and coalesce(c.t1, c.t0) >= $start and c.t0 <= $end
group by all
order by c.t0, c.position
