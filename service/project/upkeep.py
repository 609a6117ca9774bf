"""Taking landings out of a store."""

from datetime import datetime
from pathlib import PureWindowsPath
from zoneinfo import ZoneInfo

from ...ingest.store import Store, writing
from ..base import SettingsError, units
from ..report import Part


class Forgotten(Part):
    landing: int
    file: str
    landed_at: datetime
    rows: int


def forget(store: Store, file: str | None, landing: int | None, timezone: str) -> list[Forgotten]:
    """Every landing of that name, or with that number. Given both, they must agree."""
    if file is None and landing is None:
        raise SettingsError('give the name of a file, or --landing N; linelift query "from landings" lists both')
    name = PureWindowsPath(file or "").name  # which parts a path at either kind of slash
    with writing(store) as writer:
        landed = writer.catalog.landings()
        named = [each for each in landed if file is None or each.file == file]
        named = named or [
            each for each in landed if each.file == name or each.file.startswith(f"{name}/")
        ]  # or a zip's
        chosen = [each for each in named if landing in (None, each.first)]
        if file is not None and not named:
            others = dict.fromkeys(each.file for each in landed)
            raise SettingsError(f'no file "{name}" has landed; {units.suggestion(name, others)}')
        if not chosen:
            numbers = units.listed((str(each.first) for each in named), 20)
            hint = f'"{name}" landed as {numbers}' if file else 'linelift query "from landings" lists them'
            raise SettingsError(f"there is no landing {landing}; {hint}")
        for each in chosen:
            writer.withdraw(each)
    zone = ZoneInfo(timezone)
    return [
        Forgotten(landing=x.first, file=x.file, landed_at=datetime.fromtimestamp(x.landed_at, zone), rows=x.events)
        for x in chosen
    ]
