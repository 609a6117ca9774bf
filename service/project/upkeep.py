"""Taking landings out of a project, bringing them back, and removing them for good."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path, PureWindowsPath
from zoneinfo import ZoneInfo

from ...ingest.disk import Landing
from ...ingest.store import KEPT_DAYS, Store, delete_retired
from ..base import SettingsError, units
from ..report import Part
from .changing import ProjectChange, changing

_LISTS = 'linelift query "from landings" lists'


class Forgotten(Part):
    landing: int
    file: str
    landed_at: datetime
    rows: int


@dataclass(frozen=True)
class Forgetting:
    """The landings that no longer count, those that count again, and those that can no longer be brought back."""

    gone: list[Forgotten]
    back: list[Forgotten]
    purged: list[Forgotten]
    lines_gone: list[str]
    lines_back: list[str]


def forget(
    folder: Path,
    file: str | None = None,
    numbers: Collection[int] = (),
    undo: bool = False,
    purge: bool = False,
) -> Forgetting:
    """Every landing of that name, or those with these numbers. Given both, they must agree."""
    if undo and purge:
        raise SettingsError("give --undo or --purge, not both")
    with changing(folder) as change:
        live, kept, lines = change.live(), change.kept(), list(change.keys.get("lines", {}))
        zone = ZoneInfo(change.settings.timezone)
        if undo:
            change.bring_back(_to_bring_back(change, file, numbers))
        elif purge:
            _purge(change, file, numbers)
        else:
            change.take_out(_to_take_out(change, file, numbers))
        change.settle()
        now, still_kept, lines_now = change.live(), change.kept(), list(change.keys.get("lines", {}))
    if purge:
        delete_retired(Store(folder / "store"), 0)
    return Forgetting(
        _described((each for number, each in live.items() if number not in now), zone),
        _described((each for number, each in now.items() if number not in live), zone),
        _described((each for number, each in (live | kept).items() if number not in now | still_kept), zone),
        [line for line in lines if line not in lines_now],
        [line for line in lines_now if line not in lines],
    )


def _to_take_out(change: ProjectChange, file: str | None, numbers: Collection[int]) -> list[int]:
    """A name means the files that count. One that has been replaced can be taken out too, so that it stays out."""
    if file is None and not numbers:
        raise SettingsError(f"give the name of a file, or --landing N; {_LISTS} both")
    live, kept = change.live(), change.kept()
    wanted = live | {number: kept[number] for number in change.ledger.replaced}
    if not _chosen(wanted, file, () if file else numbers) and (out := _chosen(kept, file, numbers)):
        raise SettingsError(
            f'no file "{kept[out[-1]].file}" has landed that still counts. It is forgotten already; '
            "linelift forget --undo brings it back"
        )
    among = live if not numbers and _chosen(live, file, ()) else wanted
    return _required(among, file, numbers, "has landed", f"{_LISTS} them")


def _to_bring_back(change: ProjectChange, file: str | None, numbers: Collection[int]) -> list[int]:
    kept, live = change.kept(), change.live()
    out = {number: each for number, each in kept.items() if number not in change.ledger.replaced}
    if not kept:
        raise SettingsError(f"there is nothing to bring back; what is forgotten is kept for {KEPT_DAYS} days")
    choice = units.listed((f'{number} ("{each.file}")' for number, each in reversed(out.items())), 20)
    hint = f"the forgotten ones are {choice or 'none'}"
    if file is None and not numbers:
        raise SettingsError(f"give the name of a file, or --landing N; {hint}")
    if not _chosen(out, file, numbers) and (replaced := _chosen(kept, file, numbers)):
        later = [each for number, each in live.items() if replaced[-1] in change.ledger.replaced_by([number])]
        whose = f'"{later[-1].file}", landing {later[-1].first},' if later else "a copy of it"
        raise SettingsError(f'"{kept[replaced[-1]].file}" has been replaced; forget {whose} and it comes back')
    return _required(out, file, numbers, f"was forgotten in the last {KEPT_DAYS} days", hint)


def _purge(change: ProjectChange, file: str | None, numbers: Collection[int]) -> None:
    """With no name or number, all that is kept. Nothing of the name comes back in the place of what goes."""
    chosen = list(change.kept())
    if file is not None or numbers:
        chosen = _required(change.live() | change.kept(), file, numbers, "has landed", f"{_LISTS} them")
        change.take_out(change.wanted() & set(chosen))
    for number in chosen:
        change.writer.purge(number)


def _chosen(landings: Mapping[int, Landing], file: str | None, numbers: Collection[int]) -> list[int]:
    name = _bare(file)
    named = [number for number, each in landings.items() if file in (None, each.file)]
    named = named or [n for n, each in landings.items() if each.file == name or each.file.startswith(f"{name}/")]
    return sorted(number for number in named if not numbers or number in numbers)


def _required(
    landings: Mapping[int, Landing], file: str | None, numbers: Collection[int], state: str, hint: str
) -> list[int]:
    name, named, chosen = _bare(file), _chosen(landings, file, ()), _chosen(landings, file, numbers)
    if file is not None and not named:
        others = dict.fromkeys(each.file for each in landings.values())
        raise SettingsError(f'no file "{name}" {state}; {units.suggestion(name, others)}')
    if missing := set(numbers) - set(chosen):
        hint = f'"{name}" landed as {units.listed(map(str, named), 20)}' if file else hint
        raise SettingsError(f"there is no landing {min(missing)}; {hint}")
    return chosen


def _bare(file: str | None) -> str:
    return PureWindowsPath(file or "").name  # which parts a path at either kind of slash


def _described(landings: Iterable[Landing], zone: ZoneInfo) -> list[Forgotten]:
    return [
        Forgotten(landing=x.first, file=x.file, landed_at=datetime.fromtimestamp(x.landed_at, zone), rows=x.events)
        for x in landings
    ]
