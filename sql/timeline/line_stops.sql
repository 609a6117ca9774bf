-- One row for each state that a stop of the whole line gives a machine. The line's own rows have the position `line`.
-- A machine of which no more than stops are known follows the line. One with states of its own takes only its own stops.
select s.* replace (m.position as position)
from states s
left join modes on modes.mode = s.failure
join machines m on m.follows or m.position = modes.owner
where s.position = $line and m.position <> $line
