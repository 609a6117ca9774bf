"""The last step of an upload: it is tried on a copy of the project, and what it would change is shown."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ....ingest.store import Landed
from ....service.base import counted
from ....service.project import Delivery, Project, UploadOverlap, changed_totals, copy_of, deliver, overlaps_of
from ....service.report import tables
from ..shown import Words
from .effects import Changes, ask_overlap, settings_words, show_totals
from .form import Form

_ASKED_ABOUT = ("guessed_layout", "guessed_states", "guessed_machine", "guessed_sheet")  # notes that have a control
_NO_PART_IN_TOTALS = ("cycle", "buffers")  # of a new line, so typing them needs no new trial


@dataclass(frozen=True)
class _Outcome:
    landed: list[Landed]
    overlaps: list[list[UploadOverlap]]
    words: list[Words]
    changes: Changes


class Trial:
    """Keep it between rounds of answers, so that a delivery is tried only once."""

    def __init__(self) -> None:
        self._outcomes: dict[str, _Outcome] = {}

    def interview(self, form: Form, project: Project, delivery: Delivery) -> Delivery | None:
        """With what each log replaces. None while that is open, or if there is nothing new."""
        outcome, uploads, is_open = self._tried(form, project, delivery), [], False
        if all(each.status == "unchanged" for each in outcome.landed) and not outcome.changes:
            form.say("With these answers, all of its rows have been added before. Nothing would change.", "lead")
            return None
        for n, (upload, overlaps) in enumerate(zip(delivery.uploads, outcome.overlaps, strict=True)):
            for each in overlaps:
                answer = ask_overlap(form, f"overlap {n}", project, upload.name, each)
                is_open = is_open or answer is None
                if answer == "whole":
                    upload = replace(upload, replaces=[*upload.replaces, each.earlier.first])
                elif answer == "shared":
                    upload = replace(upload, voids=[*upload.voids, *each.voids])
            uploads.append(upload)
        if is_open:
            form.say("Say whether it replaces the earlier file to go on.", "caution")
            return None
        outcome = self._tried(form, project, delivery := replace(delivery, uploads=uploads))
        form.heading("What will change")
        for words, tone in outcome.words:
            form.say(words, tone)
        show_totals(form, outcome.changes)
        return delivery

    def _tried(self, form: Form, project: Project, delivery: Delivery) -> _Outcome:
        lines = {
            name: {key: value for key, value in keys.items() if key not in _NO_PART_IN_TOTALS}
            for name, keys in delivery.new_lines.items()
        }
        delivery = replace(delivery, new_lines=lines)
        key = repr((delivery, project.keys, list(project.store.landings()["landing"])))
        if key not in self._outcomes:
            with form.busy("Working out what would change"):
                self._outcomes = dict(list(self._outcomes.items())[-1:]) | {key: _rehearsed(project, delivery)}
        self._outcomes[key] = self._outcomes.pop(key)
        return self._outcomes[key]


def _rehearsed(project: Project, delivery: Delivery) -> _Outcome:
    with copy_of(project) as copy:
        landed, after = deliver(copy.folder, delivery, durable=False), Project.open(copy.folder, missing_ok=True)
        overlaps = [list(overlaps_of(after, each.landing)) if each.status == "landed" else [] for each in landed]
        words = [*_understood(after, landed), *(Words(each, "caution") for each in settings_words(project, after))]
        return _Outcome(landed, overlaps, words, changed_totals(project, after))


def _understood(project: Project, landed: Sequence[Landed]) -> list[Words]:
    numbers, words = [each.landing for each in landed if each.status != "unchanged"], []
    for found, doubts in project.understood(numbers):
        words += [Words(tables.understood_words(found)[0]), *(Words(each.message, "caution") for each in doubts)]
    for each in landed:
        if each.status == "unchanged":
            words.append(Words(f"The rows of “{each.file}” have been added before, so it changes nothing."))
        notes = [note for note in each.notes if note.code not in _ASKED_ABOUT]
        words += [Words(f"{note.cause}.", "caution") for note in notes]
    if strays := sum(project.scope(line).strays["landing"].isin(numbers).sum() for line in project.lines):
        words.append(Words(f"Set aside, with a date far from all the others: {counted(strays, 'row')}.", "caution"))
    return words
