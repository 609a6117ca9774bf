"""The store's marks, as they bear on one line."""

from collections.abc import Iterator
from dataclasses import dataclass

from ..base import WHOLE_LINE, Note, Span, fold, quoted, spans_words
from .scope import Scope

_WORDS = {
    "missed": ("missed_messages", "Messages of {logs} were missed {when}, so that time is unknown"),
    "bad": ("bad_quality", "Rows of {logs} have a bad quality {when}, so that time is unknown"),
    "lost": (
        "rows_lost",
        "Rows of {logs} {when} were lost with a damaged file, so that time is unknown. "
        "If you have the log, ingest it again",
    ),
}
_NAMES = ("source", "machine", "line")
_MARKS = """
select m.*, coalesce(l.file, 'an unknown log') as log from marks m left join landings l on l.first = m.landing
order by m.first
"""


@dataclass(frozen=True)
class Marked:
    """A mark of the store, on one machine of a line."""

    kind: str
    log: str
    arrival: int
    position: int
    meaning: int
    first: int
    last: int

    @property
    def is_gap(self) -> bool:
        """Any other voids the rows that arrived before it."""
        return self.kind in _WORDS


def marks_on(scope: Scope) -> Iterator[Marked]:
    positions, members = {fold(name): j for j, name in enumerate(scope.subjects)}, scope.members
    for mark in scope.store.table(_MARKS).astype(object).to_dict("records"):
        source, machine, line = (each if isinstance(each := mark[key], str) else None for key in _NAMES)
        own = members if source is None else members[members["source"] == source]
        if line not in (None, scope.name) or (machine is None and own.empty):
            continue
        for meaning in sorted(set(own["meaning"])) or [scope.meaning_of(source or "", "")]:
            name = machine and fold(machine if machine == WHOLE_LINE else scope.meanings[meaning].machine(machine))
            for position in (j for each, j in positions.items() if name in (None, each)):
                marked = Marked(
                    mark["kind"], mark["log"], mark["arrival"], position, meaning, mark["first"], mark["last"]
                )
                if marked.kind != "lost" or not _is_made_good(marked, scope):
                    yield marked


def _is_made_good(lost: Marked, scope: Scope) -> bool:
    """Whether a later export has that machine, and covers the time."""
    later = scope.spans[(scope.spans["landing"] > lost.arrival) & (scope.spans["meaning"] == lost.meaning)]
    return any(
        rows["first"].min() <= lost.first and rows["last"].max() >= lost.last and lost.position in set(rows["position"])
        for _, rows in later[later["digest"].notna()].groupby("landing")
    )


def mark_notes(marks: list[Marked], window: Span, zone: str) -> Iterator[Note]:
    for kind, (code, words) in _WORDS.items():
        if inside := [m for m in marks if m.kind == kind and m.first <= window[1] and m.last >= window[0]]:
            when = spans_words([(m.first, m.last) for m in inside], zone)
            yield Note(code, words.format(logs=quoted(dict.fromkeys(m.log for m in inside), 3), when=when))
