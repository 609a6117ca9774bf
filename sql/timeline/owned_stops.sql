-- Changes `timeline`, in which a stop of the whole line has so far been everyone's. Only its owner is down for it: a
-- machine, or else the line itself. The others wait.
update timeline set
    state = if(position = owner, 'down', 'idle')::state,
    failure = case when position = owner then modes.failure end,
    stop = case when position = owner then stop end
from modes
where timeline.failure = modes.mode
