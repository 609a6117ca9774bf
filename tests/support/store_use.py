"""Random use of a project through each of its doors, beside the model of what it should then hold."""

import json
import os
import shutil
import sqlite3
import tempfile
from collections import Counter
from contextlib import closing
from copy import deepcopy
from datetime import datetime, timedelta
from functools import lru_cache
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import pyarrow.parquet as pq
import pytest
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from linelift import service
from linelift.dashboard import workbench
from linelift.ingest.store.compaction import compact
from linelift.service import Project
from linelift.service.project.spool import Received, now, opened
from linelift.service.serving.inbox import Inbox
from linelift.service.serving.messages import land_messages
from linelift.service.serving.state import State
from linelift.service.settings import save_settings
from support.forms import Script, files_of, quiet
from support.store_model import AHEAD, DATABASE, GAP, Heard, Lists, Stop, minutes_down, stops_heard

ZERO = datetime(2026, 3, 2, 21)  # so that a log lies on two dates
SHAPES = ("changes", "tags", "alarms", "stops", "intervals")  # each is a stream, and the name of its one machine
SHIFT, SHIFTS, KEPT, LOOK_BACK = 480, 8, 600, 960  # of the database, in minutes
SETTINGS = f"""
timezone = "UTC"
[lines.a]
machines = {["press", "weld", "saw", *SHAPES]}
[sources.mes]
[sources.db]
url = "sqlite:///plant.db"
table = "stops"
timezone = "UTC"
look_back = {60 * LOOK_BACK}
""" + "".join(
    f'[sources.{each}]\ntopic = "{each}/{{machine}}"\nshape = "{each}"\ntimezone = "UTC"\n'
    + ('tags = { Run = "running", Fault = "down" }\nreasons = { down = "jam" }\n' if each == "tags" else "")
    for each in SHAPES
)


def stamp(minutes):
    return str(ZERO + timedelta(minutes=minutes))


def text_of(written):
    rows = [f"{machine},{stamp(start)},{stamp(end)},{reason}\n" for machine, start, end, reason in written]
    return "".join(["machine,start,end,reason\n", *rows]).encode()


def message_of(shape, heard, is_down):
    """None where that shape has nothing to say."""
    at, is_news = stamp(heard.at), heard.says is not None
    if shape == "changes":
        return {"time": at, "state": "down" if is_down else "running", "reason": "jam" if is_down else None}
    if shape == "tags":
        return {"time": at, "tag": "Fault" if is_news else "Run", "value": int(is_down == is_news)}
    if shape == "alarms":
        return {"time": at, "reason": "jam", "event": ("raised" if is_down else "cleared") if is_news else "ack"}
    if is_news and not is_down:
        return {"start": stamp(heard.since), "end": at, "reason": "jam"} | (
            {} if shape == "stops" else {"state": "down"}
        )
    return {"start": at, "end": None, "reason": "jam"} if is_news and shape == "stops" else None


@lru_cache(200)
def _rows_in(file):
    """A stored file never changes."""
    rows = pq.ParquetFile(file).read(["landing", "machine", "start", "finish", "reason"], use_threads=False).to_pylist()
    rows = [row for row in rows if row["machine"] in ("press", "weld")]
    minutes = [
        [(r[key].replace(tzinfo=None) - ZERO) // timedelta(minutes=1) for key in ("start", "finish")] for r in rows
    ]
    return [(r["landing"], Stop(r["machine"], *times, r["reason"])) for r, times in zip(rows, minutes, strict=True)]


def apart(stops):
    """One row for each machine and start."""
    return tuple({stop[:2]: stop for stop in stops}.values())


stops = st.builds(
    lambda machine, hour, late, length, why: Stop(machine, 60 * hour + late, 60 * hour + late + length, why),
    st.sampled_from(["press", "weld"]),
    st.integers(1, 5),
    st.sampled_from([0, 2]),
    st.sampled_from([5, 10]),
    st.sampled_from(["jam", "tip"]),
)
exports = st.lists(stops, min_size=1, max_size=5).map(apart)
names, picks = st.sampled_from(["a.csv", "b.csv", "c.csv"]), st.integers(0, 20)
meanings = st.sampled_from(["down", "planned"])
DOORS = ("files", "inbox", "database", "broker", "uploads", "upkeep")


def through(door, also=lambda self: True):
    return precondition(lambda self: door in self.doors and also(self))


def chosen(items, pick):
    return list(items)[pick % len(items)]


class Uploaded(NamedTuple):
    name: str
    slot: int
    zone: str
    stops: list[Stop]
    replaces: int | None


class Held:
    """All that a backup holds."""

    def __init__(self):
        self.lists, self.heard, self.uploads, self.taken_out = Lists(), {shape: [] for shape in SHAPES}, {}, set()

    def counting_uploads(self):
        wanted = [number for number in self.uploads if number not in self.taken_out]
        return [number for number in wanted if all(self.uploads[each].replaces != number for each in wanted)]

    def uploads_to_correct(self):
        slots = Counter(each.slot for each in self.uploads.values())
        return [number for number in self.counting_uploads() if slots[self.uploads[number].slot] == 1]


class Use(RuleBasedStateMachine):
    """After each step the service looks at its inbox, and the store must hold the model's rows.

    At the end, what the queries make of those rows must be the model's too. Each sequence uses a few of the doors, so
    that its steps meet.
    """

    open_doors, rotated_names, counts = DOORS, ("r{}.csv", "a.csv.{}"), Counter()
    checks_rows = can_bring_back = True  # not on a release before format 3

    def __init__(self):
        super().__init__()
        self.top = Path(tempfile.mkdtemp())
        self.folder, self.held, self.doors, self.is_sound, self.saved = self.top / "plant", Held(), (), True, None
        self.sent, self.files, self.copies, self.slots = [], {}, 0, 0
        self.table, self.deleted, self.shift = {}, set(), 0
        self.minute, self.down_since = 0, dict.fromkeys(SHAPES)
        (self.folder / "inbox").mkdir(parents=True)
        (self.folder / "linelift.toml").write_text(SETTINGS)
        self._sql("create table stops (id integer primary key, machine text, start text, end text, reason text)")
        self.inbox = Inbox(State(self.folder))

    @property
    def project(self):
        return Project.open(self.folder)

    @property
    def lists(self):
        return self.held.lists

    def _count(self, what):
        self.counts[what] += 1

    @initialize(data=st.data(), name=names, written=exports)
    def begin(self, data, name, written):
        """An upload takes as long as twenty other steps, so it is in fewer sequences."""
        doors = st.sets(st.sampled_from(self.open_doors), min_size=min(2, len(self.open_doors)), max_size=4)
        self.doors = data.draw(doors)
        if len(self.doors) > 1 and data.draw(st.integers(0, 3)) < 3:
            self.doors -= {"uploads"}
        self._send(name, written, by_inbox="inbox" in self.doors)

    # Files

    def _send(self, name, written, by_inbox):
        self.sent.append(written)
        if by_inbox:
            self._put(name, written)
        else:
            self.project.ingest((name, text_of(written)))
            self.lists.ingest(name, written)

    def _put(self, name, written):
        self.copies += 1
        (file := self.folder / "inbox" / name).unlink(missing_ok=True)
        file.write_bytes(text_of(written))
        os.utime(file, (1e9 + 10 * self.copies,) * 2)
        self.files.pop(name, None)
        self.files[name] = written, self.copies

    @through("files")
    @rule(name=names, written=exports)
    def ingest(self, name, written):
        self._send(name, written, by_inbox=False)

    @through("inbox")
    @rule(name=names, written=exports)
    def drop_in_the_inbox(self, name, written):
        self._send(name, written, by_inbox=True)

    @through("files")
    @rule(name=names, pick=picks, by_inbox=st.booleans())
    def send_again(self, name, pick, by_inbox):
        self._send(name, chosen(self.sent, pick), by_inbox)

    @precondition(lambda self: {"files", "inbox"} & set(self.doors))
    @rule(name=names, pick=picks, row=picks, stop=stops, how=st.sampled_from(["why", "alone", "add", "drop", "late"]))
    def correct(self, name, pick, row, stop, how):
        rows = list(chosen(self.sent, pick))
        old = rows.pop(row % len(rows))
        changed = {"add": [old, stop], "drop": [], "late": [old._replace(start=old.start + 4, end=old.end + 4)]}
        rows = [*([] if how == "alone" else rows), *changed.get(how, [old._replace(reason="door")])]
        self._send(name, apart(rows or [stop]), by_inbox=pick % 2)

    @through("inbox", lambda self: self.files)
    @rule(pick=picks, stop=stops)
    def append(self, pick, stop):
        name = chosen(sorted(self.files), pick)
        if stop[:2] not in {each[:2] for each in self.files[name][0]}:
            self._send(name, (*self.files[name][0], stop), by_inbox=True)

    @through("inbox", lambda self: self.files)
    @rule(pick=picks, more=st.none() | stops, form=picks, fix=st.booleans(), fresh=st.none() | exports)
    def rotate(self, pick, more, form, fix, fresh):
        """Another file may correct it just before, it may grow, and a new file may take its name."""
        self._count("rotations")
        written, _ = self.files.pop(name := chosen(sorted(self.files), pick))
        if fix:
            self._send("fix.csv", (written[0]._replace(reason="door"),), by_inbox=False)
        (self.folder / "inbox" / name).unlink()
        is_new = more and more[:2] not in {each[:2] for each in written}
        self._put(chosen(self.rotated_names, form).format(self.copies), (*written, more) if is_new else written)
        if fresh:
            self._send(name, fresh, by_inbox=True)

    @through("files")
    @rule()
    def change_the_zone(self):
        self.lists.zone = next(zone for zone in AHEAD if zone != self.lists.zone)
        save_settings(self.folder, {}, sources={"mes": {"timezone": self.lists.zone}})
        self.lists.look(self.files, everything=True)

    @through("files")
    @rule()
    def change_replaces(self):
        self.lists.replaces = not self.lists.replaces
        save_settings(self.folder, {}, sources={"mes": {"replaces": self.lists.replaces}})

    # A database

    def _sql(self, statement, *values):
        with closing(sqlite3.connect(self.folder / "plant.db")) as db, db:
            db.execute("pragma synchronous = off")
            db.execute(statement, values)

    def _write(self, stop):
        if stop[:2] not in {*(each[:2] for each in self.table.values()), *self.deleted}:
            key = self.copies = self.copies + 1
            self.table[key] = stop
            self._sql("insert into stops values (?, ?, ?, ?, ?)", key, stop[0], *map(stamp, stop[1:3]), stop[3])

    def _pull(self):
        self._count("pulls")
        self.project.pull()
        self.lists.pull(list(self.table.values()), self.deleted)

    @through("database", lambda self: self.shift < SHIFTS)
    @rule(written=exports, shifts=st.integers(1, 2), kept=st.sampled_from([KEPT, KEPT, None, 0]), is_long=st.booleans())
    def work_a_shift(self, written, shifts, kept, is_long):
        """Old rows may be purged, or all. A long stop is written only when it ends."""
        for _ in range(min(shifts, SHIFTS - self.shift)):
            began, self.shift = self.shift * SHIFT, self.shift + 1
            for key in [key for key, stop in self.table.items() if kept is not None and stop.end < began - kept]:
                self._sql("delete from stops where id = ?", key)
                del self.table[key]
                self._count("rows purged")
            for stop in sorted(written, key=lambda stop: stop.end):
                self._write(stop._replace(start=began + stop.start, end=began + stop.end))
            if is_long and began > LOOK_BACK:
                self._write(Stop("weld", began - LOOK_BACK - 430, began + 400, "motor"))
            self._pull()

    def _recent(self):
        """The rows that the look-back holds, and that lie too far from the oldest to be taken for purged."""
        starts = sorted(stop.start for stop in self.table.values() if stop.reason != "motor")
        return [
            key for key, s in self.table.items() if starts[1:] and max(starts[1] + 10, starts[-1] - LOOK_BACK) < s.start
        ]

    @through("database", lambda self: self._recent())
    @rule(pick=picks, how=st.sampled_from(["correct", "delete", "late"]))
    def change_the_table(self, pick, how):
        old = self.table[key := chosen(self._recent(), pick)]
        if how == "late":
            self._write(old._replace(start=old.start - 1, reason="typed"))
        elif how == "delete" and not (self.saved or any(x.name == DATABASE for x in self.lists.forgotten)):
            # A landing that misses this pull could not tell the deletion from a later purge.
            self._sql("delete from stops where id = ?", key)
            self.deleted.add(self.table.pop(key)[:2])
        else:
            self.table[key] = old._replace(reason="wire" if old.reason != "wire" else "jam")
            self._sql("update stops set reason = ? where id = ?", self.table[key].reason, key)
        self._pull()

    @through("database", lambda self: self.table)
    @rule(name=names)
    def export_the_table(self, name):
        self._send(name, tuple(sorted(self.table.values(), key=lambda stop: stop.start)), by_inbox=False)

    # A broker

    @through("broker")
    @rule(
        steps=st.lists(st.sampled_from(["change", "report", "lose"]), min_size=1, max_size=4),
        shapes=st.sets(st.sampled_from(SHAPES), min_size=1, max_size=3),
    )
    def send_messages(self, steps, shapes):
        """A change is lost when the broker restarts without its sessions."""
        project = self.project
        with opened(project.store.root) as spool:
            for step, shape in ((step, shape) for step in steps for shape in sorted(shapes)):
                self.minute, since = self.minute + 3, self.down_since[shape]
                if step != "report":
                    self.down_since[shape] = self.minute if since is None else None
                is_down = self.down_since[shape] is not None
                heard = Heard(self.minute, is_down if step != "report" or shape == "changes" else None, since)
                if step == "lose":
                    self._count("gaps")
                    spool.note(spool.session(), missed=[shape])
                    self.held.heard[shape].append(GAP)
                elif message := message_of(shape, heard, is_down):
                    spool.add([Received([shape], f"{shape}/{shape}", json.dumps(message).encode(), "live", now())])
                    self.held.heard[shape].append(heard)
        land_messages(project, state := State(self.folder))
        assert not state.memory.problems

    # The Set-up page

    def _upload(self, name, slot, means, zone, replaces=None):
        """The saw runs, and is twice in a state whose meaning is asked for. A corrected copy has one of those later."""
        start, late = 240 * slot, 7 if replaces else 0
        edges = [start, start + 20, start + 30, start + 60 + late, start + 75 + late, start + 100]
        rows = [f"saw,{stamp(a)},{stamp(b)},{'Z7' if n % 2 else 'running'}" for n, (a, b) in enumerate(pairwise(edges))]
        answers = {"“Z7” (": means, "The plant's time zone": zone, "Does it replace": "whole"}
        self._count("uploads")
        bench, log = workbench.Workbench.open(self.folder), "\n".join(["machine,start,end,state", *rows]).encode()
        workbench.Intake(bench, [(name, log)]).interview(bench, Script(answers))(quiet)
        down = [Stop("saw", a - AHEAD[zone], b - AHEAD[zone], "Z7") for a, b in (edges[1:3], edges[3:5])]
        number = int(self.project.store.landings()["landing"].max())
        self.held.uploads[number] = Uploaded(name, slot, zone, down if means == "down" else [], replaces)
        return number

    @through("uploads")
    @rule(
        name=st.sampled_from(["u.csv", "v.csv"]), means=meanings, zone=st.sampled_from(list(AHEAD)), undo=st.booleans()
    )
    def upload_a_log(self, name, means, zone, undo):
        """An upload and its undo leave the project as it was."""
        before, self.slots = self._as_it_is() if undo else None, self.slots + 1
        number = self._upload(name, self.slots, means, zone)
        if undo:
            self.project.forget(landing=number)
            self.held.taken_out.add(number)
            assert self._as_it_is() == before, f"the project was {before}, and is now {self._as_it_is()}"

    def _as_it_is(self):
        project = self.project
        return project.keys, project.query("from events order by landing, row").to_csv(), len(project.set_aside())

    @through("uploads", lambda self: self.can_bring_back and self.held.uploads_to_correct())
    @rule(pick=picks, means=meanings)
    def upload_a_corrected_copy(self, pick, means):
        old = self.held.uploads[number := chosen(self.held.uploads_to_correct(), pick)]
        self._upload(old.name, old.slot, means, old.zone, replaces=number)

    @through("uploads", lambda self: self.can_bring_back and self.held.uploads)
    @rule(pick=picks)
    def take_out_or_bring_back(self, pick):
        number = chosen([*self.held.counting_uploads(), *sorted(self.held.taken_out)], pick)
        files = files_of(self.folder)
        files.bring_back([number]) if number in self.held.taken_out else files.take_out([number])
        self.held.taken_out ^= {number}

    # Looking after the project

    def _number_of(self, landing):
        """The product's, which also counts the landings of the other doors."""
        kept = [each.landing for each in self.project.store.forgotten()]
        with self.project.store.catalog() as catalog:
            every = sorted([*catalog.landings(), *kept])
        own = [each.first for each in every if each.source in ("mes", "db") and "deleted" not in each.file]
        own = [number for number in own if number not in self.held.uploads]
        return own[sorted(x.number for x in (*self.lists.landings, *self.lists.forgotten)).index(landing.number)]

    @through("upkeep", lambda self: self.lists.landings)
    @rule(pick=picks, by_name=st.booleans())
    def forget(self, pick, by_name):
        landing = chosen(self.lists.landings, pick)
        self.project.forget(landing.name) if by_name else self.project.forget(landing=self._number_of(landing))
        self.lists.forget([x for x in self.lists.landings if x is landing or (by_name and x.name == landing.name)])

    @through("upkeep", lambda self: self.lists.forgotten)
    @rule(pick=picks)
    def undo(self, pick):
        landing = chosen(self.lists.forgotten, pick)
        if landing.name == DATABASE and self.lists.pulled:
            return
        self._count("undos")
        if landing.name != DATABASE and any(
            x.written == landing.written and x.name != DATABASE for x in self.lists.landings
        ):
            with pytest.raises(ValueError, match="would count twice"):
                self.project.forget(landing=self._number_of(landing), undo=True)
        else:
            self.project.forget(landing=self._number_of(landing), undo=True)
            self.lists.bring_back(landing)

    @through("upkeep", lambda self: self.saved is None)
    @rule()
    def back_up(self):
        service.backup(self.project, self.top / "backup.zip")
        self.saved = deepcopy(self.held)

    @through("upkeep", lambda self: self.saved)
    @rule()
    def restore(self):
        """The inbox, the database and the broker have moved on."""
        self._count("restores")
        service.restore(self.top / "backup.zip", self.folder)
        self.held, self.saved, self.inbox = self.saved, None, Inbox(State(self.folder))
        self.lists.restored()
        for heard in self.held.heard.values():
            heard.append(GAP)

    @through("upkeep")
    @rule(how=st.sampled_from(["compact", "compact and delete", "restart", "lose the catalog"]))
    def change_nothing(self, how):
        if how == "restart":
            self.inbox = Inbox(State(self.folder))
        elif how == "lose the catalog":
            (self.folder / "store/catalog.sqlite").write_bytes(b"")
            assert self.project.verify(repair=True).whole
        else:
            compact(self.project.store, most=1, grace=600 if how == "compact" else 0)

    @invariant()
    def the_store_has_the_rows_of_the_model(self):
        self._count("steps")
        self.is_sound, project = False, self.project
        self.inbox._not_before.clear()
        self.inbox.poll(project)
        self.lists.look(self.files)
        found = {}
        for path in project.store.files()["path"] if self.checks_rows else ():
            for landing, stop in _rows_in(project.store.root / path):
                found.setdefault(landing, []).append(stop)
        wanted = [sorted(landing.stops) for landing in self.lists.landings if landing.stops and self.checks_rows]
        stored = [sorted(found[number]) for number in sorted(found)]
        assert stored == wanted, f"{stored} is not {wanted}"
        self.is_sound = True

    def _check_the_answer(self):
        with self.project.history(None) as history:
            query = "select position, failure, sum(t1 - t0) / 6e7 from timeline where state = 'down' group by all"
            rows = history.db.execute(query).fetchall()
        found = {(history.scope.machines[j], history.failures[k]): minutes for j, k, minutes in rows}
        newest = (datetime(1970, 1, 1) + timedelta(microseconds=history.newest) - ZERO) // timedelta(minutes=1)
        streamed = [stop for shape, heard in self.held.heard.items() for stop in stops_heard(shape, heard, newest)]
        uploaded = [stop for each in self.held.counting_uploads() for stop in self.held.uploads[each].stops]
        wanted = minutes_down([*self.lists.standing(), *streamed, *uploaded])
        assert found == wanted, f"{found} is not {dict(wanted)}"

    def teardown(self):
        try:
            if self.is_sound and self.doors and self.project.extent():
                self._check_the_answer()
                self._count("queried")
            self.counts["sequences"] += self.is_sound
        finally:
            shutil.rmtree(self.top)
