"""Saved reports: a JSON and an HTML file for each run, and the latest model of each line.

Their checksums are written first, into a file beside them. The JSON comes last, and with it the report is there.
"""

import json
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd
from pydantic import AliasPath, BaseModel, ConfigDict, Field, ValidationError

from ...ingest.base import folder_name, keep, micros, read_whole, remove, sync_folder, write_whole
from ...ingest.disk import Damage, DamageError, checksum
from ..base import SettingsError
from ..report import SCHEMA_VERSION, Report, changes_since
from ..report.render import html_page

if TYPE_CHECKING:
    from ..analysis import KeptModel

_STAMP = "%Y%m%dT%H%M%S.%fZ"
_REPORTS = "2*Z.json"
_MODEL, _SUMS = "model.json", ".sums"
_HIDDEN = "hidden.txt"  # lists the reports that were made with other uploads than count now
_COLUMNS = {
    **dict.fromkeys(("created", "window_from", "window_to"), "datetime64[us, UTC]"),
    **dict.fromkeys(("line", "machine", "failure", "arrow", "fit", "verdict", "file"), "string"),
    **dict.fromkeys(("probability", "throughput", "throughput_observed", "gain", "cost"), "float64"),
}


class _Row(BaseModel):
    """What the table of reports takes from each one's JSON. One on a list of a line's stops has no model."""

    model_config = ConfigDict(defer_build=True)

    created: str = Field(validation_alias=AliasPath("run", "created"))
    window_from: str = Field(validation_alias=AliasPath("window", "from"))
    window_to: str = Field(validation_alias=AliasPath("window", "to"))
    line: str
    machine: str | None = Field(None, validation_alias=AliasPath("bottleneck", "machine"))
    failure: str | None = Field(None, validation_alias=AliasPath("bottleneck", "failure"))
    probability: float | None = Field(None, validation_alias=AliasPath("bottleneck", "probability"))
    arrow: str | None = Field(None, validation_alias=AliasPath("baselines", "arrow"))
    fit: str | None = Field(None, validation_alias=AliasPath("fit", "grade"))
    verdict: str
    throughput: float | None = Field(None, validation_alias=AliasPath("throughput", "model"))
    throughput_observed: float | None = Field(None, validation_alias=AliasPath("throughput", "observed"))
    gain: float | None = Field(None, validation_alias=AliasPath("plans", "budget", "gain"))
    cost: float | None = Field(None, validation_alias=AliasPath("plans", "budget", "cost"))


def _checked(file: Path, report: Path | None = None) -> bytes:
    """A file of a report. One that has no checksums beside it, as when it was copied elsewhere, is taken as it is."""
    content, sums = read_whole(file), (report or file).with_suffix(_SUMS)
    if sums.exists() and f"{checksum(content)}  {file.name}".encode() not in sums.read_bytes().split(b"\n"):
        raise DamageError([Damage("/".join(file.parts[-3:]), "it does not match its checksum")])
    return content


def load_report(file: str | Path) -> Report:
    try:
        keys = json.loads(_checked(Path(file)))
        if keys["schema"] > SCHEMA_VERSION:
            raise SettingsError(f"{file} has schema {keys['schema']}, from a newer linelift; install that to read it")
        return Report.model_validate(keys)
    except OSError as error:
        raise SettingsError(f"{file} cannot be read: {error.strerror}") from None
    except DamageError as error:
        raise SettingsError(str(error)) from None
    except (json.JSONDecodeError, UnicodeError, KeyError, TypeError, ValidationError):
        raise SettingsError(f"{file} is not a linelift report, or is damaged") from None


@dataclass(frozen=True)
class Archive:
    root: Path

    def folder(self, line: str) -> Path:
        return self.root / folder_name(line)

    def files(self, line: str) -> list[Path]:
        """Those on show, oldest first."""
        return self._on_show(self.folder(line).glob(_REPORTS))

    def _on_show(self, files: Iterable[Path]) -> list[Path]:
        hidden = self._hidden()
        return sorted((file for file in files if _name_of(file) not in hidden), key=lambda file: file.name)

    def _hidden(self) -> set[str]:
        with suppress(FileNotFoundError, NotADirectoryError):
            return set(read_whole(self.root / _HIDDEN).decode(errors="replace").split("\n")) - {""}
        return set()

    def hide(self, names: Collection[str]) -> None:
        """These, and no others."""
        if set(names) != self._hidden():
            write_whole(self.root / _HIDDEN, "".join(f"{name}\n" for name in sorted(names)))

    def delete(self, names: Iterable[str]) -> None:
        for name in names:
            for suffix in (".json", ".html", _SUMS):
                if (file := (self.root / name).with_suffix(suffix)).exists():
                    remove(file)
                    sync_folder(file.parent)

    def newest_name(self) -> str:
        """Each later report's file sorts after it."""
        return max((file.name for file in self.root.glob(f"*/{_REPORTS}")), default="")

    @staticmethod
    def name_at(seconds: float) -> str:
        return f"{datetime.fromtimestamp(seconds, UTC):{_STAMP}}"

    def made_since(self, line: str, name: str, last: int) -> Iterator[str]:
        """The reports after that one, hidden or not, but for those whose window begins after the stamp `last`."""
        for file in (file for file in self.folder(line).glob(_REPORTS) if file.name > name):
            with suppress(OSError, ValueError):  # a damaged one is never shown
                if micros(datetime.fromisoformat(_Row.model_validate_json(_checked(file)).window_from)) <= last:
                    yield _name_of(file)

    def recent(self, line: str) -> Iterator[Report]:
        """Newest first. A damaged report is passed over, so that it cannot hide the others."""
        for file in reversed(self.files(line)):
            with suppress(SettingsError):
                yield load_report(file)

    def latest(self, line: str) -> Report | None:
        return next(self.recent(line), None)

    def save(self, report: Report, model: "KeptModel | None") -> Path:
        """Also notes in the report what has changed since the last."""
        report.changes = changes_since(self.latest(report.line), report)
        created = report.run.created if report.run else datetime.now(UTC)
        file = self.folder(report.line) / f"{created.astimezone(UTC):{_STAMP}}.json"
        texts = {file.with_suffix(".html"): html_page(report), file: report.to_json()}
        texts[file.with_name(_MODEL)] = json.dumps(model and model | {"created": created.isoformat()})
        sums = [f"{checksum(text.encode())}  {path.name}\n" for path, text in texts.items()]
        try:
            write_whole(file.with_suffix(_SUMS), "".join(sums))
            for path in (file.with_suffix(".html"), file):
                write_whole(path, texts[path])
        except BaseException:
            for suffix in () if file.exists() else (".html", _SUMS):
                with suppress(OSError):
                    file.with_suffix(suffix).unlink()
            raise
        with suppress(OSError):  # a model that is not the latest report's is made again when it is needed
            write_whole(file.with_name(_MODEL), texts[file.with_name(_MODEL)])
        return file

    def model(self, report: Report | None) -> "KeptModel | None":
        """The one that was saved with this report, if that is the latest and the model is whole."""
        if report is None or report.run is None:
            return None
        try:
            kept = json.loads(_checked(self.folder(report.line) / _MODEL, self.files(report.line)[-1]))
        except (OSError, ValueError, IndexError):
            return None
        return kept if kept and kept.get("model") and kept["created"] == report.run.created.isoformat() else None

    def damage(self, latest_only: bool = False) -> list[Damage]:
        """The model is left out, since it is only kept to save time."""
        found = []
        for folder in sorted(self.root.glob("*/")):
            for file in sorted(folder.glob(_REPORTS))[-1 if latest_only else None :]:
                found += filter(None, [_damage(file) or _damage(file.with_suffix(".html"))])
        return found

    def mend(self, keep_in: Path) -> list[str]:
        """A page is made again from its JSON. A report whose JSON is damaged can only be taken out."""
        words = []
        for damage in self.damage():
            file = (self.root.parent / damage.file).with_suffix(".json")
            page, sums = file.with_suffix(".html"), file.with_suffix(_SUMS)
            if _damage(file):
                for path in (file, page, sums):
                    keep(path, keep_in / file.parent.name)
                words.append(f"Took out the report {damage.file}; linelift analyze makes a new one.")
            else:
                text = html_page(load_report(file))
                keep(page, keep_in / file.parent.name)
                others = [line for line in sums.read_bytes().splitlines(True) if not line.endswith(b".html\n")]
                write_whole(sums, b"".join(others) + f"{checksum(text.encode())}  {page.name}\n".encode())
                write_whole(page, text)
                words.append(f"Made {damage.file} again.")
        return words

    def prune(self, line: str, keep: float) -> None:
        """Delete reports older than `keep` seconds, but never the latest."""
        oldest = f"{datetime.now(UTC) - timedelta(seconds=min(keep, 1e9)):{_STAMP}}"
        latest = {file.stem for file in self.files(line)[-1:]}
        for suffix in (".json", ".html", _SUMS):  # also those of a report whose saving was cut short
            for file in self.folder(line).glob(f"2*Z{suffix}"):
                if file.stem < oldest and file.stem not in latest:
                    with suppress(OSError):
                        file.unlink()

    def table(self, line: str | None = None, most: int | None = None) -> pd.DataFrame:
        """A row for each report, oldest first. With `most`, an even choice of that many that ends in the latest."""
        files = self.files(line) if line else self._on_show(self.root.glob(f"*/{_REPORTS}"))
        files = files[::-1][:: -(-len(files) // most) or 1][::-1] if most else files
        rows = []
        for file in files:
            with suppress(FileNotFoundError, ValidationError):  # it has just been pruned, or is no report of a log
                row = _Row.model_validate_json(_checked(file))
                rows.append(row.model_dump() | {"file": file.relative_to(self.root).as_posix()})
        table = pd.DataFrame(rows, columns=list(_COLUMNS))
        times = {name: pd.to_datetime(table[name], utc=True, format="ISO8601") for name in list(_COLUMNS)[:3]}
        return table.assign(**times).astype(_COLUMNS)


def _name_of(file: Path) -> str:
    return f"{file.parent.name}/{file.name}"


def _damage(file: Path) -> Damage | None:
    name = "/".join(file.parts[-3:])
    try:
        content = _checked(file)
        if (
            file.suffix == ".json"
            and not file.with_suffix(_SUMS).exists()
            and json.loads(content)["schema"] <= SCHEMA_VERSION
        ):
            Report.model_validate_json(content)
    except FileNotFoundError:
        is_needed = file.with_suffix(".json").exists() and file.with_suffix(_SUMS).exists()
        return Damage(name, "it is not there") if is_needed else None
    except DamageError as error:
        return error.damage[0]
    except (ValueError, KeyError, TypeError):
        return Damage(name, "it is no report")
    return None
