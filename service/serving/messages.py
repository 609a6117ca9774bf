"""From the spool into the store, each source's messages in the order in which they came."""

from dataclasses import replace
from itertools import groupby

import numpy as np
import pyarrow as pa
from pydantic import BaseModel, Field

from ...ingest.base import KINDS, READ_AS, SPARKPLUG, Note, QualityCodes, Source
from ...ingest.events import Batch
from ...ingest.store import Store, writing
from ..project import Project
from ..project.spool import NAME, NO_SOURCE, DamagedSpoolError, Message, Spool, digest_of, opened
from ..report import log_warnings
from ..settings import SPARKPLUG_TOPIC, Topic
from .mqtt import End, Hearing, Read, Stream, events_of, follow, overwrite, text_of
from .state import State

UNPLACED = "mqtt:no source"  # the name under which such messages land

_AT_ONCE = 100_000
_DAMAGED = "the message was damaged on disk before it landed"
_UNTIMED = "the message has no stamp, and was kept by the broker for an unknown time"


class StreamCursor(BaseModel):
    """Stored together with the rows that it accounts for."""

    through: str | int = 0  # the digest of the last message that landed; the first version kept its number
    reading: str | None = None  # the settings under which a message has been read
    on_arrival: bool = False  # whether the first messages had no stamps
    quality_codes: QualityCodes | None = None  # once messages have shown which, since a lone 0 cannot
    places: dict[str, str] = Field(default_factory=dict)
    hearing: Hearing | None = None
    ends: list[End] = Field(default_factory=list)


def land_messages(project: Project, state: State) -> int:
    """Returns how many messages left the spool."""
    if not (project.store.root / NAME).exists():
        return 0
    topics = project.settings.topics()
    try:
        with opened(project.store.root) as spool:
            spool.check(lambda source, topic: _owner(topics, source, topic))
            count = sum(_land_source(project, state, spool, name) for name in spool.sources())
            if count:
                spool.settle()
    except DamagedSpoolError as error:
        state.problem("spool", str(error))
        return 0
    state.problem("spool", None)
    return count


def _owner(topics: dict[str, Topic], source: str, topic: str) -> str:
    """Of a damaged message, in which either of the two may be wrong."""
    fitting = [name for name, each in topics.items() if each.matches(topic)]
    return source if source in (fitting or topics) else next(iter(fitting), NO_SOURCE)


def _land_source(project: Project, state: State, spool: Spool, name: str) -> int:
    store = project.store.frozen()
    cursor = StreamCursor.model_validate(
        store.cursor(f"mqtt/{name}") or store.cursor(f"mqtt/{spool.identity}/{name}") or {}
    )
    spool.landed(name, bytes.fromhex(cursor.through) if isinstance(cursor.through, str) else cursor.through, {})
    if not (waiting := spool.waiting(name, _AT_ONCE)):
        return 0
    if name == NO_SOURCE:
        cursor.through = waiting[-1].digest.hex()
        _land(project.store, Source(), _unplaced(waiting), cursor)
        spool.landed(name, waiting[-1].digest, {})
        return len(waiting)
    source = next((each for each in project.settings.all_sources() if each.name == name), None)
    topic = project.settings.topics().get(name)
    if source is None or topic is None:
        problem = "its messages wait, since the settings no longer have this source or its topic"
        problem = problem if any(message.kind != "gap" for message in waiting) else None
    else:
        problem = _Lander(project.store, spool, Stream(project.reader(), source, topic), cursor).land(waiting)
    state.problem(f"mqtt/{name}", problem)
    return 0 if problem or topic is None else sum(message.kind != "gap" for message in waiting)


def _unplaced(messages: list[Message]) -> list[Batch]:
    batches = []
    for is_damaged, cause in ((False, "the message's topic matches no source"), (True, _DAMAGED)):
        if texts := [f"{m.topic} {text_of(m)}" for m in messages if (m.kind == "damaged") == is_damaged]:
            batches.append(Batch.refused(UNPLACED, NO_SOURCE, texts, cause))
    return batches


def _land(store: Store, source: Source, batches: list[Batch], cursor: StreamCursor | None = None) -> None:
    if batches := [batch for batch in batches if batch.rows or batch.blank or batch.marks]:
        with writing(store) as writer:
            for batch in batches:
                writer.land(batch, None, source, separately=True)
            if cursor:
                writer.remember(f"mqtt/{source.name}", cursor.model_dump())


class _Lander:
    """Lands a source's messages in runs of one kind, since each run builds on what the one before left."""

    def __init__(self, store: Store, spool: Spool, stream: Stream, cursor: StreamCursor) -> None:
        self._store, self._spool, self._cursor = store, spool, cursor
        self._stream, self._stamps = stream, dict[bytes, bytes]()
        query = "select 1 from landings where source = ? and file glob 'mqtt:*' and events > 0 limit 1"
        if store.table(query, stream.source.name).empty:  # it is new, or was forgotten
            cursor.hearing, cursor.ends = Hearing(), []
        self._hearing = cursor.hearing = cursor.hearing or self._hearing_in_store()

    def _hearing_in_store(self) -> Hearing:
        streams = self._store.streams()
        newest = streams[streams["source"] == self._stream.source.name].groupby("machine")["last"].max()
        return Hearing(newest={str(machine): int(stamp) for machine, stamp in newest.items()})

    def land(self, waiting: list[Message]) -> str | None:
        """Returns why they still wait, if they do."""
        if self._cursor.reading != self._stream.source.reading() and (problem := self._try_settings(waiting)):
            return problem
        for kind, run in groupby(waiting, self._kind):
            for messages in [[each] for each in run] if kind == "overwrite" else [list(run)]:
                self._land_run(kind, messages)
        return None

    def _land_run(self, kind: str, messages: list[Message]) -> None:
        source, last, self._stamps = self._stream.source, messages[-1].digest, {}
        self._cursor.through = last.hex()
        _land(self._store, source, self._batches(kind, messages), self._cursor)
        self._spool.landed(source.name, last, self._stamps)

    def _try_settings(self, waiting: list[Message]) -> str | None:
        """While no message has been read under these settings, the fault may lie in them, so the messages wait."""
        events = events_of(message for message in waiting if self._kind(message) not in ("gap", "damaged", "sparkplug"))
        if not events:
            return None
        on_arrival = self._stream.lacks_stamps(events)
        reads = replace(self._stream, on_arrival=on_arrival).read(events)
        if len(waiting) < _AT_ONCE and not any(len(read.batch.events) for read in reads):
            causes = [read.error for read in reads if read.error]
            causes += [f"{cause}: {events[0].text[:200]}" for r in reads for cause in r.batch.aside["cause"][:1]]
            cause = next(iter(causes), "they are empty")
            return f"no message can be read yet, so they wait for the settings to be mended. {cause}"
        self._cursor.reading, self._cursor.on_arrival = self._stream.source.reading(), on_arrival
        return None

    def _kind(self, message: Message) -> str:
        if message.kind in ("gap", "damaged"):
            return message.kind
        if message.topic.startswith(SPARKPLUG_TOPIC):
            return "sparkplug"
        if self._stream.topic.overwrites(message.topic):
            return "overwrite"
        return message.kind or "live"

    def _batches(self, kind: str, messages: list[Message]) -> list[Batch]:
        stream, texts = self._stream, [text_of(message) for message in messages]
        if kind == "gap":
            return [replace(stream.refused([], ""), marks=self._hearing.miss(messages[-1].arrived))]
        if kind == "damaged":
            return [replace(stream.refused(texts, _DAMAGED), marks=self._hearing.miss())]
        if kind == "sparkplug":
            return [stream.refused([message.topic for message in messages], SPARKPLUG)]
        if kind == "overwrite":
            return self._overwritten(messages[0])
        events = events_of(messages)
        stream = replace(stream, on_arrival=self._cursor.on_arrival and stream.lacks_stamps(events))
        if kind == "retained" and stream.on_arrival:
            return [stream.refused(texts, _UNTIMED)]
        codes = stream.source.quality_codes or self._cursor.quality_codes
        reads = replace(stream, source=replace(stream.source, quality_codes=codes)).read(events)
        self._cursor.quality_codes = self._cursor.quality_codes or next(
            filter(None, (read.quality_codes for read in reads)), None
        )
        if kind == "held" and stream.on_arrival:
            return [batch for read in reads for batch in self._untimed(read)]
        notes, batches = self._places({message.topic for message in messages}), []
        for read in reads:
            batch = read.batch if stream.on_arrival else self._news(read)
            batch.notes += notes
            batch.marks += self._hearing.hear(batch.events, messages[-1])
            batches += [batch, *(each for end in self._cursor.ends for each in follow(stream, end, batch.events))]
        self._cursor.ends = [end for end in self._cursor.ends if self._hearing.newest.get(end.machine, 0) < end.at]
        return batches

    def _overwritten(self, message: Message) -> list[Batch]:
        """Each in a list is landed before the next is read, which must see it. Landing one again changes nothing."""
        batches = list[Batch]()
        for event in events_of([message]):
            _land(self._store, self._stream.source, batches)
            batches, end = overwrite(self._store, self._stream, event)
            for mark in batches[0].marks:
                self._cursor.ends = [
                    e for e in self._cursor.ends if e.machine != mark.machine or not mark.first <= e.at <= mark.last
                ]
            if end and (heard := self._hearing.newest.get(end.machine, 0)) < end.at:
                self._cursor.ends.append(end.model_copy(update={"known_to": heard}))
        return batches

    def _untimed(self, read: Read) -> list[Batch]:
        """A count is as good late as on time. A state would be given the wrong length, so its time is unknown."""
        batch, events = read.batch, read.batch.events
        is_count = (
            events.labels["kind"].where(lambda kind: READ_AS.get(kind, kind) == "count")
            if len(events)
            else np.empty(0, bool)
        )
        if is_count.all():
            return [batch]
        rows = np.unique(events.row[~is_count])
        late = self._stream.refused([read.events[row - 1].text for row in rows], _UNTIMED)
        aside = pa.concat_tables([batch.aside, late.aside])
        return [replace(batch, events=events.take(np.flatnonzero(is_count)), aside=aside, marks=self._hearing.miss())]

    def _news(self, read: Read) -> Batch:
        """Without events that say again the last thing said of their machine and stamp, as a publisher's retry does."""
        batch, events = read.batch, read.batch.events
        if not len(events):
            return batch
        machines, is_new = events.labels["machine"], np.ones(len(events), bool)
        # Several tags or alarms of one machine may share a stamp.
        kind = events.labels["kind"].used()[0]
        apart = "reason" if kind == "alarm" else "kind" if kind in KINDS["tags"] else None
        subjects = [events.labels[apart].arrow().to_pylist()] if apart in events.labels else []
        columns = (machines.codes.tolist(), events.start.tolist(), events.row.tolist())
        for place, (code, start, row) in enumerate(zip(*columns, strict=True)):
            machine, event = machines.values[code], read.events[row - 1]
            stamp = digest_of(batch.source, self._cursor.reading, machine, start, *(each[place] for each in subjects))
            may_be_old = start <= self._hearing.newest.get(machine, start - 1)
            last = self._stamps.get(stamp) or (may_be_old and self._spool.last_at(stamp))
            self._stamps[stamp] = digest_of(event.topic, event.text)
            is_new[place] = self._stamps[stamp] != last
        kept = events.take(np.flatnonzero(is_new))
        return replace(batch, events=kept, rows=batch.rows - np.setdiff1d(events.row, kept.row).size)

    def _places(self, topics: set[str]) -> list[Note]:
        """Where each machine was first heard from. Two machines of one name would otherwise merge unseen."""
        places, topic, notes = self._cursor.places, self._stream.topic, []
        for where in sorted(topics):
            machine, place = topic.machine(where), topic.place(where)
            if machine and places.setdefault(machine, place) != place:
                notes.append(log_warnings.same_machine_name(machine, places[machine], place))
        return notes
