"""The files of a project: taking some out, bringing them back, and reading an upload again."""

from collections.abc import Collection, Sequence
from functools import lru_cache

from ....ingest.disk import Landing
from ....ingest.store import KEPT_DAYS
from ....service.base import SettingsError, counted, listed
from ....service.project import Ledger, Project, changed_totals, copy_of, forget, kept_content
from ....service.report import Table
from ..bench import Workbench
from .effects import Changes, added_at, file_words, settings_words, show_totals
from .form import Form
from .intake import Intake

_LISTED = 200  # files in the table; each of the others can still be chosen


class Files:
    """Each is known by the number of its landing, since two may have one name."""

    def __init__(self, bench: Workbench) -> None:
        self._bench, self._project = bench, bench.project
        with bench.project.store.catalog() as catalog:
            self._live = {each.first: each for each in reversed(catalog.landings())}
            self._kept = {each.landing.first: each.landing for each in reversed(catalog.forgotten())}
            self._aside = dict(catalog.rows("select landing, sum(rows) from causes group by 1"))
            self._ledger = Ledger.of(catalog)

    def table(self) -> Table:
        """The newest, first."""
        rows = [
            [str(n), each.file, added_at(each, self._project), f"{each.rows:,}", f"{self._aside.get(n, 0):,}"]
            for n, each in list(self._live.items())[:_LISTED]
        ]
        return Table("Files that were added", ["No.", "File", "Added", "Rows", "Set aside"], rows, 3)

    def stored(self) -> dict[int, str]:
        return {number: self._label(each) for number, each in self._live.items()}

    def taken_out(self) -> dict[int, str]:
        """Those that can be brought back. One that was replaced returns when its successor is taken out."""
        return {number: self._label(each) for number, each in self._kept.items() if number not in self._ledger.replaced}

    def show_take_out(self, form: Form, numbers: Collection[int]) -> None:
        """What would go, and what would come back in its place."""
        rows = counted(sum(self._live[number].events for number in numbers), "row")
        with form.busy("Working out what would change"):
            back, words, changes = _rehearsed(
                self._bench, frozenset(numbers), repr(self._project.keys), frozenset(self._live)
            )
        form.say(f"{rows} will go. You can bring them back for {KEPT_DAYS} days.")
        if back:
            names = listed(file_words(self._kept[number], self._project) for number in back)
            form.say(f"What was replaced then counts again: {names}.")
        for each in words:
            form.say(each, "caution")
        show_totals(form, changes)

    def take_out(self, numbers: Collection[int]) -> None:
        forget(self._project.folder, numbers=numbers)

    def bring_back(self, numbers: Collection[int]) -> None:
        forget(self._project.folder, numbers=numbers, undo=True)

    def can_read_again(self, numbers: Collection[int]) -> bool:
        """Uploads whose bytes were kept, and that were read alike."""
        uploads = self._ledger.uploads
        is_kept = all(number in uploads and uploads[number].content for number in numbers)
        return is_kept and len({self._live[number].source for number in numbers}) == 1

    def read_again(self, numbers: Sequence[int]) -> Intake:
        """Its questions start from the answers that were given, and what it adds replaces these."""
        logs, landings = [], [self._live[number] for number in sorted(numbers)]
        for each in landings:
            if (content := kept_content(self._project.folder, self._ledger.uploads[each.first].content)) is None:
                raise SettingsError(f'the kept copy of "{each.file}" is missing or damaged; upload the file again')
            logs.append((each.file, content))
        return Intake(self._bench, logs, again=landings)

    def _label(self, landing: Landing) -> str:
        added, rows = added_at(landing, self._project), counted(landing.rows, "row")
        return f"{landing.file} (no. {landing.first}, added {added}, {rows})"


@lru_cache(maxsize=2)
def _rehearsed(
    bench: Workbench, numbers: frozenset[int], settings: str, landings: frozenset[int]
) -> tuple[list[int], list[str], Changes]:
    with copy_of(bench.project) as copy:
        outcome, after = forget(copy.folder, numbers=numbers), Project.open(copy.folder, missing_ok=True)
        back = [each.landing for each in outcome.back]
        return back, settings_words(bench.project, after), changed_totals(bench.project, after)
