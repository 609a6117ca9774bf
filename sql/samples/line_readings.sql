-- One row for each machine and each row of the line's own list that has a counter or scrap. They are the line's output,
-- and so that of every machine which has no such figures of its own.
select c.* replace (m.position as position)
from corrected c, machines m
where c.position = $line and coalesce(c.counter, c.scrap) is not null
    and m.position not in (select position from corrected where coalesce(count, counter, scrap) is not null)
