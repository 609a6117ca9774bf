"""What a project should hold after any use, by the manual's rules, in plain Python. Times are minutes."""

from collections import Counter
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

AHEAD = {"UTC": 0, "Europe/Berlin": 60}
DATABASE = "database:db"


class Stop(NamedTuple):
    machine: str
    start: int
    end: int
    reason: str


@dataclass(eq=False)
class Landing:
    number: int
    name: str
    written: tuple[Stop, ...]
    zone: str
    changed: list[int]  # for each row
    began: int  # the number of its log's first copy
    last_change: int = 0  # if any came after it landed
    deleted: list[tuple[Stop, int]] = field(default_factory=list)  # of a database, each with when

    @property
    def stops(self):
        return [s._replace(start=s.start - AHEAD[self.zone], end=s.end - AHEAD[self.zone]) for s in self.written]

    def span(self, machines):
        starts = [s.start for s in self.stops if s.machine in machines]
        return (min(starts), max(starts)) if starts else (float("inf"), -float("inf"))


@dataclass(frozen=True)
class Seen:
    """A file of the inbox, as it was last looked at. `copy` tells one that was put there again."""

    written: tuple[Stop, ...] = ()
    copy: int | None = None
    landing: Landing | None = None
    landed_as: str = ""

    def is_start_of(self, written):
        return bool(self.written) and written[: len(self.written)] == self.written


class Lists:
    """The lists of stops: files, given or in the inbox, and a database's table."""

    def __init__(self):
        self.landings, self.forgotten, self.clock = [], [], 0
        self.seen, self.displaced, self.zone, self.replaces = {}, {}, "UTC", False

    def tick(self):
        self.clock += 1
        return self.clock

    def _new(self, name, written, zone, forgotten=None):
        number = self.tick()
        new = Landing(number, name, written, zone, [number] * len(written), number)
        places, copies = {}, [forgotten] if forgotten else list(self._earlier_copies(new))
        for earlier in reversed(copies):
            stamps = {stop[:2] for stop in earlier.stops}
            places = {stop: at for stop, at in places.items() if stop[:2] not in stamps}
            places |= dict(zip(earlier.stops, earlier.changed, strict=True))
        new.changed, new.began = [places.get(stop, number) for stop in new.stops], (*copies, new)[0].began
        self.landings.append(new)
        return new

    def _overlapping(self, stops):
        machines, starts = {s.machine for s in stops}, [s.start for s in stops]
        spans = [(each, *each.span(machines)) for each in self.landings if stops]
        return [each for each, first, last in spans if first <= max(starts) and last >= min(starts)]

    def _earlier_copies(self, new):
        stops, is_file, used = new.stops, new.name != DATABASE, []
        machines, others = {s.machine for s in stops}, self._overlapping(stops)
        first, last = new.span(machines)
        namesakes = [x for x in others if x.name == new.name][-1:]
        may_be_next = is_file and namesakes in ([], others[-1:]) and all(last > x.span(machines)[1] for x in others)
        if not others or ((may_be_next or len(others) == 1) and self._is_whole_export(others, machines, first)):
            return
        while True:
            found, machines, starts = [], {s.machine for s in stops}, [s.start for s in stops]
            for each in namesakes or [x for x in self._overlapping(stops) if x not in used]:
                shared = len(set(each.stops) & set(stops))
                has_all = shared == sum(min(starts) <= s.start <= max(starts) for s in each.stops)
                shares_much = shared >= 10 or 2 * shared > len(each.stops)
                is_same_log = namesakes or (shares_much and (has_all or max(starts) > each.span(machines)[1]))
                if shared and is_same_log and (has_all or not (is_file and self.replaces)):
                    found.append((shared, each.number, each))
            if not found:
                return
            yield (best := max(found)[2])
            if is_file and self.replaces:
                return
            stops = [stop for stop in stops if stop[:2] not in {each[:2] for each in best.stops}]
            used, namesakes = [*used, best], []

    def _is_whole_export(self, others, machines, first):
        *older, newest = others
        start, end = newest.span(machines)
        return (
            newest.began == newest.number
            and all(each.number < newest.number for each in self.forgotten)
            and all(
                each.last_change < newest.number
                and (each.span(machines)[1], len(each.stops)) <= (end, len(newest.stops))
                and max(each.span(machines)[0], first) >= start
                for each in older
            )
        )

    def ingest(self, name, written):
        files = [each for each in self.landings if each.name != DATABASE]
        if same := [each for each in files if each.written == written]:
            if same[-1].zone != self.zone:
                same[-1].name, same[-1].zone = name, self.zone
            return same[-1]
        stops = sorted(Landing(0, name, written, self.zone, [], 0).stops)
        same = [each for each in files if sorted(each.stops) == stops]
        return same[0] if same else self._new(name, written, self.zone)

    def look(self, inbox, everything=False):
        """`inbox` has each file's rows and the number of its copy, the oldest first."""
        for name, (written, copy) in inbox.items():
            if everything or self.seen.get(name, Seen()).copy != copy:
                self.seen[name] = self._taken(name, written, copy, inbox)

    def _taken(self, name, written, copy, inbox):
        before = self.seen.get(name, Seen())
        if not before.is_start_of(written):
            self.displaced |= {name: before} if before.written else {}
            before = self._renamed_from(name, written, inbox)
        landing = before.landing
        is_held = landing in self.landings and landing.written == before.written
        if not is_held and written == before.written and before.copy in (None, copy):
            return replace(before, copy=copy)
        is_new = all(x.written != written for x in self.landings if x.name != DATABASE)
        if landing in self.forgotten and written != before.written and is_new:
            return Seen(written, copy, self._new(name, written, self.zone, forgotten=landing))
        if not (is_held and landing.name == (before.landed_as or name)):
            return Seen(written, copy, self.ingest(name, written))
        if added := len(written) - len(landing.written):
            landing.last_change = self.tick()
            landing.changed += [landing.last_change] * added
        if added or landing.zone != self.zone:
            landing.name, landing.written, landing.zone = name, written, self.zone
        return Seen(written, copy, landing, landing.name if landing.name != name else "")

    def _renamed_from(self, name, written, inbox):
        known = [pair for each in (self.seen, self.displaced) for pair in sorted(each.items(), reverse=True)]
        for former, seen in sorted(known, key=lambda pair: -len(pair[1].written)):
            if not seen.is_start_of(written) or (
                seen.landing in self.landings and seen.landing.written != seen.written
            ):
                continue
            if former == name:
                return seen
            if not seen.is_start_of(inbox.get(former, [()])[0]):
                return replace(seen, copy=None, landed_as=seen.landed_as or former)
        return Seen()

    def restored(self):
        """No file counts as put there again."""
        for known in (self.seen, self.displaced):
            known |= {name: replace(seen, copy=None) for name, seen in known.items()}

    def forget(self, landings):
        self.forgotten += landings
        self.landings = [each for each in self.landings if each not in landings]

    def bring_back(self, landing):
        self.forgotten.remove(landing)
        self.landings = sorted([*self.landings, landing], key=lambda each: each.number)

    @property
    def pulled(self):
        return next((each for each in reversed(self.landings) if each.name == DATABASE), None)

    def pull(self, table, deleted):
        """The store gets the table's rows, and loses only those that someone has deleted."""
        if not (landing := self.pulled):
            if table:
                self._new(DATABASE, tuple(table), "UTC")
            return
        now, places = self.tick(), dict(zip(landing.written, landing.changed, strict=True))
        gone = [stop for stop in places if stop[:2] in deleted]
        stay = [stop for stop in places if stop not in gone and stop[:2] not in {each[:2] for each in table}]
        landing.deleted += [(stop, now) for stop in gone]
        landing.written = (*stay, *table)
        landing.changed = [places.get(stop, now) for stop in landing.written]
        landing.last_change = now if now in landing.changed else landing.last_change

    def standing(self):
        """Rule 10, and then rule 6."""
        rows, deleted = [], [pair for each in self.landings for pair in each.deleted]
        for landing in self.landings:
            files = [each for each in self.landings if DATABASE not in (each.name, landing.name) and self.replaces]
            later = [each for each in files if (each.began, each.number) > (landing.began, landing.number)]
            for stop, changed in zip(landing.stops, landing.changed, strict=True):
                left = None if any(gone[:2] == stop[:2] and changed < at for gone, at in deleted) else stop
                for new in later:
                    if left and changed < (new.number if new.began == landing.began else new.began):
                        left = _left_of(left, min(s.start for s in landing.stops), new.stops)
                rows += [(changed, landing.number, left)] if left else []
        return list({stop[:2]: stop for *_, stop in sorted(rows)}.values())


def _left_of(stop, first_of_its_file, new):
    """A file covers its first start to its last, and each machine to its own last end."""
    own = [s for s in new if s.machine == stop.machine]
    if not own:
        return stop
    if min(s.start for s in new) <= stop.start < max(*(s.end for s in own), *(s.start + 1 for s in new)):
        return None
    if stop.start < (begins := min(s.start for s in own)) < stop.end:
        return None if stop.start == first_of_its_file else stop._replace(end=begins)
    return stop


class Heard(NamedTuple):
    """A message. `says` is whether its machine is down, or None for one about something else."""

    at: int
    says: bool | None
    since: int  # when the state that it ends, or tells of, began


GAP = None


def stops_heard(shape, heard, newest):
    """A stop lasts from the message that tells of it to the next that ends it, and never into a gap."""
    ended = {each.since: each.at for each in heard if each and each.says is False}
    if shape == "intervals":
        return [Stop(shape, start, end, "jam") for start, end in ended.items()]
    stops, is_down = [], False
    for one, following in pairwise([*heard, Heard(newest, None, 0)]):
        is_down = one is not GAP and (is_down if one.says is None else one.says)
        if is_down and following is not GAP:
            stops.append(Stop(shape, one.at, following.at, "jam"))
    return stops + [Stop(shape, start, end, "jam") for start, end in ended.items() if shape == "stops"]


def minutes_down(stops):
    """Rules 3 and 4: stops of one reason that touch are one, and of two stops the earlier keeps the overlap."""
    joined = []
    for stop in sorted(stops, key=lambda s: (s.machine, s.reason, s.start)):
        last = joined[-1] if joined else None
        if last and (last.machine, last.reason) == (stop.machine, stop.reason) and stop.start <= last.end:
            joined[-1] = last._replace(end=max(last.end, stop.end))
        else:
            joined.append(stop)
    owners = {}
    for stop in sorted(joined, key=lambda s: (s.start, -s.end, s.reason)):
        for minute in range(stop.start, stop.end):
            owners.setdefault((stop.machine, minute), stop.reason)
    return Counter((machine, reason) for (machine, _), reason in owners.items())
