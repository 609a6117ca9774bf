-- One row for each work order that still stands, with the moment at which its repair began.
select position, arg_max(coalesce(attended, t0), (changed, landing, turn)) as t
from stored
group by position, t0
order by t
