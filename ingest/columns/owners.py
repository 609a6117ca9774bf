"""A list of a whole line's stops, in which a reason such as `Caser - Open Flap` names the machine."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from ..base import LogError, Meaning, Source, commonest, fold, known, plain, squeezed, tidy
from ..formats import Labels, Sheet
from ..values import NEVER, read_stamps
from .guess import Guess

_LOOKED_AT = 5000  # rows
_LONGEST = 60  # characters of a machine's name
_MOST_WORDS = 4  # of a name that is proposed; more are a remark
_OFTEN_BLANK = 0.2  # of the rows; fewer are slips in a list of machines' own stops
_FEWEST_BLANK = 2  # rows
_NAMING = 0.05  # of the rows, that must name a machine; a tracker's short stops name none, and may be most of them
_LEVELS = " / "  # between the columns that a reason is joined from
_MACHINE_WORDS = (("goods", "machine"), ("machine", "number"), ("numbered", "number"), ("machine",))
_MACHINE_ENDS = ("euse", "dora", "trice", "deira", "maschine")  # remplisseuse, sopladora, riempitrice, enchedeira
_DASH = re.compile(r"\s+[-–—|>/]\s*|[-–—|>]\s+|:\s*(?!\d)|\\")
_WORD_END = re.compile(r"(?<=[^\W_])(?=[\W_]|$)(?![ _.#-]?\d)|(?<=\))")  # but not between Filler and its 2


def owner_of(texts: Iterable[str | None], meaning: Meaning, machines: Mapping[str, int]) -> int | None:
    """The position of the machine that begins the first of these texts which any does. `machines` are folded."""
    loose = {_joined(name): position for name, position in machines.items()}
    for text in (tidy(text) for text in texts if text):
        for level in (text, *text.split(_LEVELS)[1:]):
            for end in reversed([found.end() for found in _WORD_END.finditer(level) if found.end() <= _LONGEST]):
                name = fold(meaning.machine(level[:end]))
                if (position := machines.get(name, loose.get(_joined(name)))) is not None:
                    return position
    return None


def _joined(name: str) -> str:
    """Equal for `case-packer` and `case packer`, and for `filler2` and `filler 2`, but not for 1.2 and 12."""
    return re.sub(r"(?<!\d)[ _.#-]+|[ _.#-]+(?!\d)", "", name)


def proposed_owner(reason: str) -> str | None:
    """What seems to be a machine's name at its beginning: the words before a dash, or a word for a machine."""
    for level in tidy(reason).split(_LEVELS):
        head, *rest = _DASH.split(level, maxsplit=1)
        words = plain(head).split()
        if rest and len(words) <= _MOST_WORDS and not _is_kind_of_loss(words):
            return head
        if name := _machine_word(head):
            return name
    return None


def _is_kind_of_loss(words: list[str]) -> bool:
    """As in `Mechanical - jam` or `E17 - jam`."""
    if any(known("equipment").get(word.rstrip("0123456789")) in ("machine", "numbered") for word in words):
        return False
    is_code = all(re.fullmatch(r"[^\W\d]{0,3}\d+|[^\W\d]|err", word) for word in words)
    return is_code or any(
        word in known(group) for word in (*words, "".join(words)) for group in ("losses", "restful", "states")
    )


def _machine_word(text: str) -> str | None:
    """As in `Wrapper film out`, `Case Conveyor` or `Station 20 gripper`."""
    words = text.split()[:_MOST_WORDS]
    kinds = ["number" if word.isdecimal() else known("equipment").get(squeezed(word)) for word in words]
    for pattern in _MACHINE_WORDS:
        if tuple(kinds[: len(pattern)]) == pattern:
            return " ".join(words[: len(pattern)])
    return None


def _sounds_like_a_machine(name: str) -> bool:
    words = re.findall(r"[^\W\d]+", plain(name))
    return any(known("equipment").get(w) in ("machine", "numbered") or w.endswith(_MACHINE_ENDS) for w in words)


def proposed_machines(rows: Mapping[tuple[str | None, str | None], int], meaning: Meaning) -> Counter[str]:
    """From the rows of each cell of the machine column with each reason, in the order in which they come."""
    found = Counter[str]()
    for (cell, reason), count in rows.items():
        names = (proposed_owner(text) for text in (reason and meaning.reason(reason, None), reason) if text)
        if (
            name := cell
            if cell and cell != reason and not _is_a_line(meaning.machine(cell))
            else next(filter(None, names), None)
        ):
            found[meaning.machine(name)] += count
    usual, merged = commonest(found).values(), Counter[str]()
    spelling = {_joined(fold(name)): name for name in sorted(usual, key=found.__getitem__)}
    for name, count in found.items():
        merged[spelling[_joined(fold(name))]] += count
    return merged


def are_line_stops(guess: Guess) -> bool:
    """Of a list of stops: its machine column is often blank, or it has none and its reasons name machines.

    Messages come a few at a time, and each batch of them would be guessed otherwise.
    """
    if guess.source.machine or guess.sheet.name.startswith("mqtt:"):
        return False
    if column := guess.roles.get("machine"):
        cells = Labels.of(guess.sheet.columns[column[0]][:_LOOKED_AT])
        stamp = next(guess.roles[role][-1] for role in ("start", "time", "end") if role in guess.roles)
        is_row = ~Labels.of(guess.sheet.columns[stamp][:_LOOKED_AT]).blank
        if not _is_the_line(guess, cells.used()):
            lines = [name for name in cells.used() if _is_a_line(name) and not guess.is_machine(name)]
            is_ownerless = cells.blank | cells.where(lambda name: [name] == lines)  # several lines are the machines
            is_often = (is_ownerless & is_row).sum() >= max(_FEWEST_BLANK, _OFTEN_BLANK * is_row.sum())
            whole = Labels.of(guess.sheet.columns[column[0]]) if is_often else None
            return whole is not None and filled_down(whole, guess.sheet, guess.roles, guess.source) is None
    return any(_names_machines(guess, name) for name in _reasons(guess))


def filled_down(cells: Labels, sheet: Sheet, roles: Mapping[str, tuple[str, ...]], source: Source) -> Labels | None:
    """Each row's machine, if blank cells mean "as above": the list is grouped, and time starts again with each name.

    Sorting by machine also gives groups, but puts the blank cells before or after them all.
    """
    named = np.flatnonzero(~cells.blank)
    heads = named[np.diff(cells.codes[named], prepend=-1) != 0]
    if not 1 < heads.size <= len(cells.values) or not cells.blank[heads[0] : heads[-1]].any():
        return None
    try:
        at = read_stamps(sheet, list(next(roles[r] for r in ("start", "time", "end") if r in roles)), source).micros
    except LogError:  # it is told when the times are read
        return None
    rows = heads[0] + np.flatnonzero(at[heads[0] :] != NEVER)
    above = cells.codes[heads[np.searchsorted(heads, rows, "right") - 1]]
    steps, is_new = np.sign(np.diff(at[rows])), np.diff(above) != 0
    way = -1 if steps[~is_new].sum() < 0 else 1
    if steps[is_new].sum() * way >= 0 or not cells.blank[rows[rows < heads[-1]]].any():
        return None
    codes = cells.codes.copy()
    codes[rows] = above
    return Labels(codes, cells.values)


def _is_the_line(guess: Guess, machines: list[str]) -> bool:
    """As where a column of equipment says `Line 2` in every row."""
    return len(machines) == 1 and _says_line(machines[0]) and not guess.is_machine(machines[0])


def _is_a_line(name: str) -> bool:
    """As `Line 3` or `Linie B` is, and `Line 3 Filler` is not."""
    return _says_line(name) and all(len(word) == 1 or _says_line(word) for word in re.findall(r"[^\W\d]+", plain(name)))


def _says_line(name: str) -> bool:
    return "line" in map(known("columns").get, re.findall(r"[^\W\d]+", plain(name)))


def take_naming_reason(guess: Guess) -> None:
    """Trackers have many names for the reason, such as a category. It is the column that names the most machines."""
    if "reason" not in guess.roles and (named := {name: len(_owners(guess, name)) for name in _reasons(guess)}):
        best = max(named, key=named.__getitem__)
        guess.take("reason", *([best] if named[best] else guess.of_table("category", named)[:1]))


def _reasons(guess: Guess) -> Iterator[str]:
    """The columns that are or may be the reason. Remarks may name anything, and activities are work."""
    if "reason" in guess.given or "reason" in guess.roles:
        yield from guess.roles.get("reason", ())
    else:
        others = {name for role in ("remark", "activity") for name in guess.of_table(role, guess.free())}
        yield from (name for name in guess.holding("text", guess.free()) if name not in others)


def _owners(guess: Guess, column: str) -> Counter[str]:
    """The machines that a column's first rows name: the project's, or else those that would be proposed."""
    cells = Counter(Labels.of(guess.sheet.columns[column][:_LOOKED_AT]).arrow().to_pylist())
    if not (names := list(guess.machines)):
        return proposed_machines({(None, reason): count for reason, count in cells.items()}, guess.meaning)
    found, positions = Counter[str](), {name: j for j, name in enumerate(names)}
    for reason, count in cells.items():
        texts = (reason and guess.meaning.reason(reason, None), reason)
        if (position := owner_of(texts, guess.meaning, positions)) is not None:
            found[names[position]] += count
    return found


def _names_machines(guess: Guess, column: str) -> bool:
    """One machine's own list may name its parts in the same way, but then the file is called after it."""
    owners, stem = _owners(guess, column), guess.stem
    if owners.total() < _NAMING * min(len(guess.sheet), _LOOKED_AT):
        return False
    if guess.machines:
        return len(owners) > 1 or (len(guess.machines) > 1 and not guess.machines_in_name())
    are_machines = any(map(_sounds_like_a_machine, owners)) and not _sounds_like_a_machine(stem)
    return len(owners) > 1 and (are_machines or _says_line(stem))
