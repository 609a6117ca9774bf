-- One row: how many of the rows that still stand touch the window, and how many of those are events to pass over.
select count(*), count(*) filter (step < 0) from corrected where coalesce(t2, t1, t0) >= $start and t0 <= $end
