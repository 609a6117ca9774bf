"""Messages read as rows, through the same mapping as a file."""

import json
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa

from ....ingest.base import LogError, QualityCodes, Source, fold
from ....ingest.columns import Guess, find_layout, share_matching
from ....ingest.events import Batch, Reader, Recognised
from ....ingest.formats import WHOLE_RECORD, Sheet, read_messages
from ...project.spool import Message
from ...report import log_warnings
from ...settings import Topic

_TRIES = 80  # to find the messages that spoil a batch
_MACHINE, _ARRIVAL = "machine in the topic", "time of arrival"
_TIMES = {"time", "start", "end", "finish", "depart", "attended"}
_TEXT = pa.string()
_EPOCH = r"^[12]\d{9}(\d{3}){0,3}(\.\d+)?$"


@dataclass(frozen=True)
class Event:
    topic: str
    text: str
    arrived: int | None = None


@dataclass(frozen=True)
class Read:
    """Row n of the batch is the nth of the events. `error` is why they were all set aside."""

    batch: Batch
    events: list[Event]
    error: str | None = None
    quality_codes: QualityCodes | None = None  # if these events show which


def text_of(message: Message) -> str:
    return message.payload.decode("utf-8-sig", errors="backslashreplace").strip()


def _each_row(sheet: Sheet, values: list[Any], kind: Any = _TEXT) -> Any:
    """From one for each message, which may have given several rows."""
    return pa.array(values, kind).take(sheet.rows - 1)


def _record(text: str) -> str:
    """A tag's message may be its bare value."""
    if text.startswith("{") or not text:
        return text
    return json.dumps({"value": text[1:-1] if text[0] == text[-1] == '"' else text})


def events_of(messages: Iterable[Message]) -> list[Event]:
    """A message may hold a list of events. No two arrive at one time, or the later would correct the earlier."""
    events, clock = [], 0
    for message in messages:
        texts = [text_of(message)]
        if texts[0].startswith("[") and "{" in texts[0][:20]:
            with suppress(ValueError, RecursionError):
                texts = [json.dumps(each) for each in json.loads(texts[0])]
        for text in texts:
            clock = max(clock + 1, message.arrived or 0)
            events.append(Event(message.topic, text, clock if message.arrived and text else None))
    return events


@dataclass(frozen=True)
class Stream:
    """A source's messages. With `on_arrival` they have no stamps, and take this computer's."""

    reader: Reader
    source: Source
    topic: Topic
    on_arrival: bool = False

    @property
    def name(self) -> str:
        return f"mqtt:{self.topic.pattern}"

    def lacks_stamps(self, events: list[Event]) -> bool:
        """Not if the settings name a key for the time, or a value looks like one: then the mapping is at fault."""
        if given := [names for role, names in self.source.columns.items() if role in _TIMES]:
            return not any(given)
        try:
            guess = Guess(self._sheet(events), self.source, ())
            guess.times()
        except LogError:
            return False
        has_dates = {"stamp", "date"} & set(guess.content.values())
        has_epochs = any(share_matching(guess.samples[n], _EPOCH) > 0.5 for n in guess.holding("number", guess.free()))
        return not (_TIMES & set(guess.roles) or has_dates or has_epochs)

    def refused(self, texts: list[str], cause: str) -> Batch:
        return Batch.refused(self.name, self.source.name, texts, cause)

    def read(self, events: list[Event]) -> list[Read]:
        """A batch that is refused is halved until the messages at fault are found. Those are set aside."""
        found, open_runs, errors = [], [events] if events else [], list[str]()
        while open_runs:
            run = open_runs.pop()
            try:
                found.append(self._read(run))
            except LogError as error:
                errors.append(str(error))
                if len(run) > 1 and len(errors) < _TRIES:
                    open_runs += [run[len(run) // 2 :], run[: len(run) // 2]]
                else:
                    batch = self.refused([event.text for event in run], "the message does not fit its source")
                    found.append(Read(batch, run, errors[0]))
        return found

    def _sheet(self, events: list[Event]) -> Sheet:
        are_tags = bool(self.source.tags)
        texts = pa.array([_record(event.text) if are_tags else event.text for event in events], pa.string())
        sheet = read_messages(self.name, texts, np.arange(len(events)) + 1)
        sheet.columns[WHOLE_RECORD] = _each_row(sheet, [event.text for event in events])
        if (
            are_tags
            and "tag" not in self.source.columns
            and not Guess(sheet, Source(), ()).of_table("tag", sheet.columns)
        ):
            sheet.columns["tag"] = _each_row(sheet, [event.topic for event in events])
        present = set(map(fold, sheet.columns))
        for column in (column for names in self.source.columns.values() for column in names):
            if fold(column) not in present:  # as when no message so far has had a reason
                sheet.columns[column], sheet.absent[column] = (
                    pa.nulls(len(sheet), pa.string()),
                    np.ones(len(sheet), bool),
                )
        return sheet

    def _read(self, events: list[Event]) -> Read:
        sheet, source = self._sheet(events), self.source
        if self.topic.has_machine and "machine" not in source.columns:
            source = replace(source, columns={**source.columns, "machine": (_MACHINE,)})
            sheet.columns[_MACHINE] = _each_row(sheet, [self.topic.machine(event.topic) for event in events])
        if self.on_arrival:
            columns = {**source.columns, "time": (_ARRIVAL,)}
            source = replace(source, columns=columns, time_format=None, time_unit=None, stamp_at="end")
            sheet.columns[_ARRIVAL] = _each_row(sheet, [event.arrived for event in events], pa.timestamp("us", "UTC"))
        layout = find_layout(sheet, source, self.reader.machines(source))
        batch = self.reader.batch(Recognised(sheet, layout, source, ""), refuse=False)
        rows = batch.aside["row"].to_numpy() - 1
        batch.aside = batch.aside.set_column(2, "text", pa.array([events[row].text for row in rows], pa.string()))
        batch.notes = [note for note in batch.notes if note.code != "guessed_layout"]
        if self.on_arrival:
            batch.notes.append(log_warnings.stamped_on_arrival(self.topic.pattern, source))
        return Read(batch, events, quality_codes=sheet.settled.get("quality_codes"))
