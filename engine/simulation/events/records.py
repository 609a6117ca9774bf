"""What the event kernel works on. Counts are signed, and `NONE` stands for a thing that is not there."""

from typing import NamedTuple

import numpy as np

from ...base import Floats, Ints
from ..tables import Jobs, Records

NONE, EXIT, SCRAP = -1, -1, -2  # the last two in place of the buffer that an item goes to
SILENT = int(np.float64(np.inf).view(np.int64))  # an alarm that is not set
EMPTY, TAKEN, DELAYED, CHANGING, UNLOADED, LOADING, WORKING, FULL = range(8)  # a machine's phases
UP, UNATTENDED, IN_REPAIR = range(3)
# What a watcher sees a machine do. From 0 up it is a repair of the path.
RUNNING, STARVED, BLOCKED, IDLE, CHANGEOVER, OFF_SHIFT = range(-1, -7, -1)


def _record(times: str, counts: str) -> np.dtype:
    fields = [(name, np.float64) for name in times.split()] + [(name, np.int32) for name in counts.split()]
    return np.dtype(fields, align=True)


# `cause` is the step whose end is being worked out: all that happens `now` follows from it. A step is any time that a
# machine spends on one thing. `passing`, `due` and `starting` count what waits to be looked at.
RUN = _record("now", "cause steps made parts numbered passing due starting asked leaves loops watching spans rows")
# A range of things in another table is given by its first, and by the one after its last under the same name + `_end`.
STATION = _record(
    "pace fresh lot_end wake no_pallet",
    "machines machines_end sides sides_end returns returns_end turns turns_end main after batch jobs most items "
    "marks has_marks lot starts_loop is_plain first empty is_due",
)
# Its items are numbered as they are `offered`. Those `left` have left their machine, and those `taken` have gone on.
BUFFER = _record("travel starves", "target size takes ring mask offered left taken")
ITEM = _record("ready", "cause product part machine way")
TURN = _record("", "buffer")  # where a route leaves its station
# `since` is when it began to wait. It has `work` left on its job, has `ran` for so long
# and been `stopped` for so long, and has worked on `count` items. It `holds` items from `slot` on, and has passed on
# those before `out`. It waits for the pool that it `wants`, and has since it `asked`.
MACHINE = _record(
    "since work ran stopped count due_running due_parts due_clock asked failed cycle scrap load slow level delay "
    "shown took began finished",
    "station phase health step product making has_worked has_waited stream at at_start at_end slot holds out "
    "stop running parts clock wants operators shifts watches looks_back leader owner restart_items restart_places "
    "label good scrapped",
)
STOP = _record("at time", "next crew source")  # `next` is the one of that machine that goes by the same thing
POOL = _record("response wake", "spare served served_end shifts")  # of people
SERVED = _record("", "machine rank")
SHIFTS = _record("period", "edges edges_end")
LOOP = _record("", "spare start")
SPAN = _record("start end", "machine label product good scrapped")
ROW = _record("start began finish depart", "machine part product scrapped is_made")  # an item that leaves a machine


class State(NamedTuple):
    run: Records
    stations: Records
    buffers: Records
    machines: Records
    items: Records  # the buffers' rings, then each machine's own
    stops: Records
    pools: Records
    served: Records
    shifts: Records
    loops: Records
    turns: Records
    shares: Floats  # turns x products: an item takes the first whose share its mark is within
    inputs: Ints  # each station's machines, and its buffers from feeders and from rework
    pallets: Ints  # items x loops: how many it carries
    keeps: np.ndarray  # buffers and the exit x loops: whether an item keeps its pallets in there
    shift_edges: Floats
    lots: Ints
    means: Floats  # machines x products: the mean cycle
    marks: Floats
    values: Floats
    edges: Ints
    resume: Ints
    work: Ints
    changeover: Ints
    # The alarms of machines, stations and pools, in that order, are the leaves of a tree. Each node has the soonest
    # below it.
    alarms: Floats
    soonest: Ints
    woken_by: Ints  # the cause of each station's or pool's alarm
    passing: Ints  # machines that may pass an item on
    due: Ints  # stations that may start a job
    starting: Ints  # machines whose next step is to begin
    causes: Jobs  # of each step
    met: Jobs  # the step of each stop's repair; 0 for one that was never reached
    worked: Floats  # each step's processing time; empty unless it is asked for
    owners: np.ndarray  # the machine whose top speed set it. If none did, the number of machines more than its own
    spent: Floats  # for a watcher: machines x what they do, from `OFF_SHIFT` to `RUNNING`
    found: Floats  # for each stop: when it began, when its repair did, and when that ended
    spans: Records  # the first so many
    rows: Records
