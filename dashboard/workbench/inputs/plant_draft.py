"""A line's people and speeds, while they are being filled in."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import ClassVar

from ....engine.base import names_in
from ....service.base import TomlTable, counted, listed, span
from ....service.report import Report

Entries = Sequence[TomlTable]


@dataclass(frozen=True)
class PlantDraft:
    """All are by a key of the settings. A key that is not `stated` is left to the log."""

    QUESTIONS: ClassVar = {
        "crews": "Do stops wait for a technician whom several machines share?",
        "operators": "Does one person load several machines?",
        "speeds": "Do machines keep pace with another, and run faster when they must?",
    }

    stated: Mapping[str, Entries] = field(default_factory=dict)
    shown: Mapping[str, Entries] = field(default_factory=dict)
    guesses: Mapping[str, str] = field(default_factory=dict)  # what is `shown`, in words

    @classmethod
    def of(cls, keys: TomlTable, report: Report | None) -> "PlantDraft":
        stated = {key: keys[key] for key in cls.QUESTIONS if key in keys}
        if report is None or report.basis is None:
            return cls(stated)
        speeds = report.speeds if report.basis == "model" else ()
        shown: dict[str, Entries] = {
            "crews": [_given(x.model_dump(include={"name", "size", "machines", "failures"})) for x in report.crews],
            "operators": [_given(x.model_dump(include={"name", "size", "machines"})) for x in report.operators],
            "speeds": [{"machine": each.machine, "follows": each.follows} for each in speeds],
        }
        guesses = {
            key: " ".join(_guess(key, report)) if shown[key] else "The log shows no sign of it." for key in shown
        }
        return cls(stated, shown, {key: each for key, each in guesses.items() if key not in stated})

    def entries(self, key: str) -> Entries:
        """To start from, once the user says that the line has some."""
        blank = {"crews": [{"name": "technicians"}], "operators": [{"name": "operator"}], "speeds": []}
        return self.stated.get(key) or self.shown.get(key) or blank[key]

    def having(self, key: str, entries: Entries | None) -> "PlantDraft":
        others = {name: each for name, each in self.stated.items() if name != key}
        return replace(self, stated=others if entries is None else others | {key: entries})

    @staticmethod
    def served(entry: TomlTable) -> list[str]:
        given = entry.get("machines", ())
        return [given] if isinstance(given, str) else names_in(given)

    def team(self, entry: TomlTable, size: int | None, machines: Sequence[str]) -> TomlTable:
        """Its other keys stay."""
        is_same = list(machines) == self.served(entry)
        return _given({**entry, "size": size} | ({} if is_same else {"machines": list(machines)}))

    @property
    def following(self) -> tuple[str | None, list[str]]:
        """The machine that others follow, and those."""
        leader = next((each["follows"] for each in self.entries("speeds") if "follows" in each), None)
        return leader, [each["machine"] for each in self.entries("speeds") if leader and each.get("follows") == leader]

    def speeds(self, leader: str | None, followers: Sequence[str]) -> Entries:
        """Entries that say anything else stay, and so do a follower's own levels."""
        (was, earlier), own = self.following, {each["machine"]: each for each in self.entries("speeds")}
        followers = [name for name in followers if leader and name != leader]
        kept = {name: each for name, each in own.items() if name not in earlier or name in followers}
        kept |= {name: {**own.get(name, {}), "machine": name, "follows": leader} for name in followers}
        return self.entries("speeds") if (leader, followers) == (was, earlier) else list(kept.values())

    def written(self) -> TomlTable:
        """None takes a key out of the project file."""
        return {key: list(self.stated[key]) if key in self.stated else None for key in self.QUESTIONS}


def _given(keys: TomlTable) -> TomlTable:
    return {key: list(x) if isinstance(x, tuple) else x for key, x in keys.items() if x not in (None, [], ())}


def _guess(key: str, report: Report) -> Iterator[str]:
    yield "Guessed from the log:"
    for each in report.crews if key == "crews" else ():
        yield f"{counted(each.size, 'technician')} for {listed(each.machines, 6) or 'all machines'}."
    for each in report.operators if key == "operators" else ():
        yield f"one person loads {listed(each.machines, 6)}, in {span(each.load)} each."
    if key == "speeds":
        yield f"{listed((each.machine for each in report.speeds), 6)} follow {report.speeds[0].follows}."
