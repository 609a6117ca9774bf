"""One change to the landings that count, with all that goes with them: settings, replaced files and reports."""

import json
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from ...ingest.base import LogError, fold
from ...ingest.disk import Landing
from ...ingest.history import Scope
from ...ingest.store import Store, Writer, writing
from ..base import TomlTable
from ..settings import FILE_NAME, Settings, checked
from .additions import follow_rows, is_of_uploads, ranked_sources
from .archive import Archive
from .following import announce, catch_up, follow, written_keys
from .ledger import CURSOR, Ledger, UploadRecord

_SPANS = "select distinct f.line, source, machine, kind, pinned, landing from spans join files f on f.id = spans.file"


class ProjectChange:
    """`keys` are the settings as they will be. The store's commit decides whether all of it holds, or none."""

    def __init__(self, folder: Path, writer: Writer) -> None:
        self._folder, self.writer, self.ledger = folder, writer, Ledger.of(writer.catalog)
        self.archive = Archive(folder / "reports")
        follow(folder, self.ledger)
        self.keys: TomlTable = written_keys(folder)
        self._keys_before = self.keys
        self._ledger_before, self._turned = self.ledger.model_copy(deep=True), set[int]()
        self.ledger.replaced = [number for number in self.ledger.replaced if number in self.kept()]
        self.note_use()

    def live(self) -> dict[int, Landing]:
        return {each.first: each for each in self.writer.catalog.landings()}

    def kept(self) -> dict[int, Landing]:
        return {each.landing.first: each.landing for each in self.writer.catalog.forgotten()}

    @property
    def settings(self) -> Settings:
        return checked(Settings, self.keys, FILE_NAME)

    def take_out(self, numbers: Collection[int]) -> None:
        """Landings that count, or that another has replaced."""
        live = self.live()
        for number in (each for each in numbers if each in live and each not in self.ledger.uploads):
            if is_of_uploads(live[number].source) and not self._is_added(live[number].source):
                since = self.archive.name_at(live[number].landed_at)
                self.ledger.uploads[number] = UploadRecord(since=since)  # it was uploaded before there was a ledger
        self.note_use()
        self._turned |= set(numbers)
        self.arrange(self.wanted() - set(numbers))

    def bring_back(self, numbers: Collection[int]) -> None:
        """One whose file is in the store again stays out."""
        kept, twins = self.kept(), self.arrange(self.wanted() | set(numbers))
        blocked = twins.keys() & set(numbers)
        if blocked == set(numbers):
            own, twin = kept[max(blocked)], twins[max(blocked)]
            raise LogError(
                f"{own.file} is in the store again, as landing {twin.first} ({twin.file}), and would count twice; "
                "take that out first"
            )
        self.ledger.replaced = [number for number in self.ledger.replaced if number not in blocked]
        self._turned |= set(numbers) - blocked

    def wanted(self) -> set[int]:
        """The landings that nobody has taken out."""
        return {*self.live(), *self.ledger.replaced}

    def arrange(self, wanted: set[int]) -> dict[int, Landing]:
        """Let those count that no other of them replaces. Returns each that a copy of itself keeps out, with that."""
        live, kept, twins = self.live(), self.kept(), {}
        counting = wanted - self.ledger.replaced_by(wanted)
        for number in live.keys() - counting:
            self.writer.forget(live[number])
        for number in sorted(counting - live.keys(), reverse=True):
            own = kept[number]
            if own.digest and (same := self.writer.catalog.landings("digest = ? and line is ?", own.digest, own.line)):
                twins[number] = same[-1]
            else:
                self.writer.bring_back(number)
        self.ledger.replaced = sorted((wanted - counting) | twins.keys())
        return twins

    def note_use(self) -> None:
        """Which additions each landing needs, and which lines each upload has rows of."""
        if not (self.ledger.additions or self.ledger.uploads):
            return
        settings, live = self.settings, self.live()
        store = Store(self._folder / "store", self.writer.catalog.db.serialize())  # as it will be
        spans, users = store.table(_SPANS), dict[tuple[str, ...], set[int]]()
        for number, landing in live.items():
            users.setdefault(("sources", landing.source), set()).add(number)
        for line in settings.lines if len(spans) else ():
            members = Scope(store, line, settings.machines(), ranked_sources(settings)).members
            for name, number in spans.merge(members)[["name", "landing"]].to_numpy():
                for key in (("lines", line), ("machine", line, fold(name))):
                    users.setdefault(key, set()).add(int(number))
        for each in (each for each in self.ledger.additions if each.kept is None):
            key = (each.kind, each.line, fold(each.name)) if each.kind == "machine" else (each.kind, each.name)
            each.users = sorted({*each.users, *users.get(key, ())})
        lasts = dict(self.writer.catalog.rows("select landing, max(last) from spans group by 1"))
        for number in live.keys() & self.ledger.uploads.keys():
            record = self.ledger.uploads[number]
            record.lines = [line for line in settings.lines if number in users.get(("lines", line), ())]
            record.last = lasts.get(number, 0)

    def settle(self) -> None:
        """Make `keys` those that the landings now need."""
        self.note_use()
        self.keys = follow_rows(self.ledger.additions, self.keys, set(self.live()))
        self._settle_timezone()
        self.note_use()

    def close(self) -> None:
        ledger = self.ledger
        self.settle()
        for number in self._turned & ledger.uploads.keys():
            self._turn_reports(ledger.uploads[number])
        known = {*self.live(), *self.kept()}
        dead = [name for number in sorted(ledger.uploads.keys() - known) for name in ledger.uploads.pop(number).hidden]
        ledger.replaced = [number for number in ledger.replaced if number in known]
        for each in ledger.additions:
            each.users = [number for number in each.users if number in known]
        ledger.additions = [each for each in ledger.additions if each.users or each.kept is None]
        if ledger != self._ledger_before or self.keys != self._keys_before:
            ledger.step += 1
            self.writer.remember(CURSOR, ledger.model_dump(mode="json"))
            announce(self._folder, ledger.step, self._keys_before, self.keys, dead)

    def _is_added(self, source: str) -> bool:
        return any((each.kind, each.name) == ("sources", source) for each in self.ledger.additions)

    def _settle_timezone(self) -> None:
        """While a project holds only uploads, the plant's is that of the first, until somebody sets another."""
        ledger, live = self.ledger, self.live()
        if ledger.timezone != self.keys.get("timezone", ""):
            ledger.timezone = None
        elif self.wanted() <= ledger.uploads.keys():
            first = min(live, key=lambda number: min([number, *ledger.uploads[number].replaces]), default=None)
            ledger.timezone = "" if first is None else json.loads(live[first].reading or "{}").get("timezone", "UTC")
            others = {key: value for key, value in self.keys.items() if key != "timezone"}
            self.keys = others | {"timezone": ledger.timezone} if ledger.timezone else others

    def _turn_reports(self, record: UploadRecord) -> None:
        """Of the reports that it bears on, those on show are hidden, and the hidden ones shown."""
        touched = {name for line in record.lines for name in self.archive.made_since(line, record.since, record.last)}
        record.hidden = sorted(touched.symmetric_difference(record.hidden))


@contextmanager
def changing(folder: Path, durable: bool = True) -> Iterator[ProjectChange]:
    with writing(Store(folder / "store"), durable) as writer:
        change = ProjectChange(folder, writer)
        yield change
        change.close()
    catch_up(folder)
