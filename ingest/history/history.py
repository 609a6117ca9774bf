"""A line's history in a window: the queries, run in order on the stored rows."""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import pairwise
from types import TracebackType
from typing import Any

import pandas as pd

from ..base import (
    DAY,
    EVENTS,
    IGNORE,
    KINDS,
    NO_REASON,
    SECOND,
    LogError,
    Meaning,
    Note,
    Span,
    commonest,
    fold,
    known,
    moment,
    plain,
    quoted,
    squeezed,
    tidy,
)
from ..columns import owner_of
from . import whole_line
from .attendance import first_attended, work_orders
from .loading import (
    FLAG,
    INT,
    TEXT,
    Queries,
    add_silence,
    as_micros,
    give_gaps,
    give_products,
    give_settings,
    join_tags,
    load_stored,
    pair_alarms,
    place_totals,
)
from .marked import mark_notes, marks_on
from .scope import Scope
from .silence import silent_spans, with_enough_stops

_MARGIN = 600 * SECOND  # read beyond the window, so that a stop at its edge is judged by its whole length
_PHASED_MARGIN = DAY  # a stop that passes through several states takes its name from the first
_TO_THE_TIMELINE = {  # in order, each with the tables that no later query needs
    "part_states": (),
    "stop_pieces": (),
    "counter_steps": (),
    "counts": (),
    "scrap": (),
    "stamp_step": (),
    "named_products": ("corrected",),
    "ranks": (),
    "claims": ("states", "part_states"),
    "sweep": ("claims",),
    "timeline": ("sweep",),
}
_FROM_THE_TIMELINE = {
    "products": (),
    "changeovers": (),
    "line_time": (),
    "scheduled": ("timeline",),
}


class History:
    """Times are microseconds since 1970 UTC. Unless `strict`, a state that nothing maps is unknown time with a note.

    With `goes_on`, each machine's open last state lasts to the `end`, and not only to the line's newest stamp.
    """

    def __init__(
        self, scope: Scope, start: int | None = None, end: int | None = None, strict: bool = True, goes_on: bool = False
    ) -> None:
        self.scope, self.notes = scope, list[Note]()
        self.oldest, self.newest = extent_of(scope)
        self.start, self.end = self.oldest if start is None else start, self.newest if end is None else end
        self.newest = max(self.newest, self.end) if goes_on else self.newest
        self._check_window(given=start is not None or end is not None)
        has_phases = any(scope.meanings[n].has_phases for n in scope.members["meaning"])
        margin = (_PHASED_MARGIN if has_phases else _MARGIN) + round(scope.short_stop * SECOND)
        since, until = self.start - margin, self.end + margin
        lists = scope.spans[scope.spans["kind"].isin(["stop", "alarm"])]
        silence = max(
            filter(None, (scope.meanings[n].source.max_silence for n in lists["meaning"].unique())), default=None
        )
        may_be_silent = (
            {"stop"} in scope.kinds and len(lists) > 0 and silence is None
        )  # else the user has said how long
        since, until = with_enough_stops(lists, (since, until)) if may_be_silent else (since, until)
        queries = self._queries = Queries(
            {"start": self.start, "end": self.end, "since": since, "until": until}
            | {"oldest": self.oldest, "newest": self.newest, "line": len(scope.machines)}
            | {"short_stop": as_micros(scope.short_stop), "silence": as_micros(silence)}
        )
        self.db, marks = queries.db, list(marks_on(scope))
        give_settings(queries, scope)
        give_gaps(queries, marks, set(lists["meaning"]))
        self.rows_in_window = load_stored(queries, scope, marks)
        kinds = set(scope.members["kind"])
        folded = join_tags(queries) if kinds & set(KINDS["tags"]) else 0
        self.failures, self.unexplained, modes = self._label(strict)
        queries.make("corrected")
        self.db.execute("drop table stored")
        counters, scrap = queries.run("select count(counter), count(scrap) from corrected")[0]
        parts = kinds & {"part", "event"}
        inputs = {"counter_steps": counters, "scrap": scrap, "stays": parts, "part_states": parts}
        queries.without_input = {step for step, rows in inputs.items() if not rows}
        kept, self.rows_ignored = queries.rows("rows_used")[0]
        self.rows_used = min(self.rows_in_window, kept + folded) - self.rows_ignored  # a row may be cut in two
        if kinds & {"event", "alarm"}:
            queries.run("delete from corrected where step < 0")
        if "alarm" in kinds and any(unpaired := pair_alarms(queries)):
            self.notes.append(_unpaired(*unpaired))
        self.left_out = self.frame("left_out") if scope.overlaps else pd.DataFrame()
        silent = self._silent_spans(lists, (since, until)) if may_be_silent else []
        self.silent = [(t0, t1) for _, t0, t1 in silent if t0 < self.end and t1 > self.start]
        add_silence(queries, silent)
        if scope.has_line_stops:
            whole_line.share_gaps(queries)
        # What is lost beyond the oldest or the newest row has moved the window, so it is told too.
        told = (0 if self.start <= self.oldest else self.start, 2**62 if self.end >= self.newest else self.end)
        self.notes += mark_notes(marks, told, scope.calendar.timezone)
        queries.make("stays")
        self.seen_buffers = self.frame("buffers")
        sizes = dict(zip(self.seen_buffers["position"], self.seen_buffers["size"], strict=True))
        sizes |= {j: size for j, size in scope.plain_buffers.items() if size is not None}
        queries.give("buffers", {"position": INT, "size": INT}, sizes.items())
        give_products(queries)
        queries.make("states")
        self._attendance = self.frame("attendance")
        if has_phases or self._attendance["is_wait"].any():
            queries.rows("phases")
        if kinds & {"interval"}:
            place_totals(queries)
        if scope.has_line_stops:
            whole_line.share_rows(queries, modes)
        self._make(_TO_THE_TIMELINE)
        if scope.has_line_stops:
            whole_line.name_owners(queries)
        self._make(_FROM_THE_TIMELINE)
        self.db.execute("create temp view timeline as from scheduled")

    def _make(self, steps: Mapping[str, Sequence[str]]) -> None:
        for step, spent in steps.items():
            self._queries.make(step)
            for table in spent:
                self.db.execute(f"drop table {table}")

    def __enter__(self) -> "History":
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        self.close()

    def close(self) -> None:
        """Frees its tables. What it has fetched from them stays."""
        self.db.close()

    def frame(self, query: str, **values: Any) -> pd.DataFrame:
        return self._queries.frame(query, **values)

    @cached_property
    def stops(self) -> pd.DataFrame:
        return self.frame("stops")

    @cached_property
    def attended(self) -> pd.Series:
        """For each of the `stops`, the moment at which its repair began, where anything tells."""
        return first_attended(self.stops, self._attendance, work_orders(self.scope, self.start, self.end))

    @cached_property
    def seconds(self) -> pd.DataFrame:
        return self.frame("seconds")

    @cached_property
    def parts(self) -> pd.DataFrame:
        return self.frame("parts").set_index("position")

    @cached_property
    def stamp_step(self) -> float:
        """60 or 1 where stamps are whole minutes or seconds, else 0."""
        minute, second, stamps = self.db.execute("from stamp_step").fetchall()[0]
        return 0.0 if stamps < 10 else 60.0 if minute > 0.9 else 1.0 if second > 0.9 else 0.0

    @cached_property
    def stop_overlap(self) -> float:
        """Seconds of stops that are not counted, since another stop covers them."""
        return self.db.execute("select coalesce(sum(yielded), 0) / 1e6 from stop_pieces").fetchall()[0][0]

    def periods(self, spans: list[Span], counter: int) -> pd.DataFrame:
        """The line's time in each span, and the parts that the machine at `counter` made in it."""
        self.db.execute("drop table if exists periods")
        self._queries.give("periods", {"t0": INT, "t1": INT}, list(spans))
        return self.frame("periods", counter=counter)

    def readable(self, table: str) -> pd.DataFrame:
        """The "timeline" or the "stops", with names and times as people read them."""
        if table == "timeline":
            return self.frame(
                "readable_timeline", line=self.scope.name, machines=list(self.scope.subjects), failures=self.failures
            )
        own = self.stops[self.stops["failure"].notna()]
        names = {
            "line": self.scope.name,
            "machine": pd.array(list(self.scope.subjects), "string")[own["position"].to_numpy(int)],
            "failure": pd.array(self.failures, "string")[own["failure"].to_numpy(int)],
        }
        times = {
            name: pd.to_datetime(own[key], unit="us", utc=True) for name, key in (("start", "t0"), ("finish", "t1"))
        }
        return pd.DataFrame(names | times | {key: own[key] for key in ("seconds", "uptime", "is_cut")}).reset_index(
            drop=True
        )

    def sounds_planned(self, failure: str) -> bool:
        words = plain(failure).split()
        is_named = any(each in known("restful") for each in (*words, *map("".join, pairwise(words))))
        is_denied = not {"un", "not", "non", "no", "nicht", "unplanned", "unscheduled", "ungeplante"}.isdisjoint(words)
        return (is_named and not is_denied) or known("states").get(squeezed(failure)) in (
            "planned",
            "starved",
            "blocked",
        )

    def _check_window(self, given: bool) -> None:
        if given and (self.start >= self.end or self.start >= self.newest or self.end <= self.oldest):
            first, last, start, end = (
                f"{moment(at, self.scope.calendar.timezone):%Y-%m-%d %H:%M}"
                for at in (self.oldest, self.newest, self.start, self.end)
            )
            window = f"from {start}" if self.end == self.newest else f"from {start} to {end}"
            window = f"up to {end}" if self.start == self.oldest else window
            raise LogError(f'the window {window} is empty; line "{self.scope.name}" has data from {first} to {last}')

    def _silent_spans(self, lists: pd.DataFrame, loaded: Span) -> list[tuple[int, int, int]]:
        """Position, start and end of each. A machine that has files of its own is also judged by its own rate."""
        rows, everyone, found = self.frame("listed_stops"), list(range(len(self.scope.subjects))), []
        heard = self.scope.other_stops()[["first", "last_start"]].to_numpy("int64").ravel()
        heard = heard[(heard > max(loaded[0], self.oldest)) & (heard < min(loaded[1], self.newest))]
        rows = pd.concat([rows, pd.DataFrame({"position": -1, "t0": heard, "t1": heard})]).sort_values("t0")
        is_shared = lists.groupby("landing")["position"].transform("nunique") > 1
        alone = (
            set(lists["position"]) - set(lists.loc[is_shared, "position"]) if lists["position"].nunique() > 1 else ()
        )
        for machines in (everyone, *([j] for j in alone)):
            starts, ends = rows.loc[rows["position"].isin([*machines, -1]), ["t0", "t1"]].to_numpy("int64").T
            if starts.size:
                first = self.oldest if starts[0] >= loaded[0] else int(starts[0])
                last = self.newest if starts[-1] <= loaded[1] else int(ends.max())
                spans = silent_spans(starts, ends, (first, last), self.scope.calendar)
                found += [(j, *span) for j in machines for span in spans]
        return found

    def _label(self, strict: bool) -> tuple[list[str], set[str], list[whole_line.Mode]]:
        """Look up each distinct raw value.

        Returns the names that `failure` numbers, those that are only a state, and the modes of the whole line's stops.
        """
        unexplained, positions = set[str](), {fold(name): j for j, name in enumerate(self.scope.machines)}
        rows, spellings, identities, unmapped = (
            [],
            Counter[str](),
            dict[tuple[Any, ...], int](),
            Counter[tuple[str, int]](),
        )
        raw, meanings = self._queries.rows("labels"), self.scope.meanings
        with_waits = {row[0] for row in raw if not row[6] and any(map(meanings[row[0]].is_unattended, row[2:4]))}
        for index, kind, state, reason, flag, event, is_of_line, count in raw:
            meaning = meanings[index]
            means = meaning.state(state, reason, flag) if kind in ("interval", "change", "stop", "alarm") else None
            owner = None
            if is_of_line:  # its flag is its cell of the machine column
                means = _state_of_line(meaning, state, reason)
                owner = owner_of((flag, reason and meaning.reason(reason, None), reason), meaning, positions)
                owner = len(positions) if owner is None else owner
            step = (meaning.event if kind == "event" else meaning.alarm)(event) if kind in ("event", "alarm") else None
            if kind in ("event", "alarm") and not step:
                unmapped[event, index] += count
                continue
            if kind in ("interval", "change", "stop") and not means:
                unmapped[state, index] += count
                means = "unknown"
            name = meaning.reason(reason, state) if means == "down" else None
            if name and flag and not reason and owner == len(positions):
                name = meaning.machine(flag)
            if name:
                spellings[name] += count
                if not reason and name == tidy(state or NO_REASON):
                    unexplained.add(fold(name))
            same = tuple(v and fold(v) for v in (state, reason, flag))
            identity, order = identities.setdefault(same, len(identities)), step and (IGNORE, *EVENTS).index(step) - 1
            is_wait = [means == "down" and not is_of_line and meaning.is_unattended(each) for each in (state, reason)]
            phase = "passing" if any(is_wait) else meaning.phase(state)
            phase = phase or ("stop" if means == "down" and index in with_waits else None)
            found = [identity, means, order, phase, fold(reason or "0") != "0" and not is_wait[1], any(is_wait)]
            rows.append([index, kind, state, reason, flag, event, *found, is_of_line, owner, name])
        if unmapped:
            section = self.scope.meanings[next(iter(unmapped))[1]].source.section
            message = (
                f"stored rows have the state or event {quoted(sorted({v for v, _ in unmapped}), 20)}, "
                "which is not mapped"
            )
            if strict:
                raise LogError(f"{message}; add it to states or events {section}")
            self.notes.append(
                Note("unmapped_state", f"Some {message}, so their time is unknown; add it to states {section}")
            )
        shown = dict(sorted(commonest(spellings).items()))
        numbers = {key: n for n, key in enumerate(shown)}
        columns = dict.fromkeys(("meaning", "kind", "state", "reason", "flag", "event"), TEXT) | {"meaning": INT}
        columns |= {"label": INT, "means": TEXT, "step": INT, "phase": TEXT, "has_reason": FLAG, "is_wait": FLAG}
        labels, modes = [], dict[tuple[int, int], int]()
        for *row, owner, name in rows:
            failure = numbers[fold(name)] if name else None
            if failure is not None and owner is not None:
                failure = modes.setdefault((owner, failure), len(numbers) + len(modes))
            labels.append((*row, failure))
        self._queries.give("labels", columns | {"is_of_line": FLAG, "failure": INT}, labels)
        return list(shown.values()), {shown[key] for key in unexplained}, [(n, *mode) for mode, n in modes.items()]


def _state_of_line(meaning: Meaning, state: str | None, reason: str | None) -> str | None:
    """A reason that the settings map outranks a tracker's own kind of stop."""
    by_reason = meaning.state(None, reason)
    return by_reason if state is None or by_reason != "down" else meaning.state(state)


def _unpaired(never_raised: int, never_cleared: int) -> Note:
    words = (
        [f"{never_raised:,} alarm(s) are cleared but were never raised, and count as no stop"] if never_raised else []
    )
    if never_cleared:
        words.append(f"{never_cleared:,} alarm(s) are never cleared, and last to the end of the data")
    return Note("unpaired_alarms", "; ".join(words))


def extent_of(scope: Scope) -> tuple[int, int]:
    if extent := scope.extent():
        return extent
    if scope.streams.empty:
        raise LogError("the store is empty; land a log first, with linelift ingest LOG")
    raise LogError(
        f'line "{scope.name}" has no events; its machines are {quoted(scope.machines, 30)}, '
        f"and the store holds {quoted(sorted(set(scope.streams['name'])), 30)}"
    )
