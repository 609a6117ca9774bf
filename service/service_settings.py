"""The `[service]` table of the project file."""

import re
from datetime import UTC, datetime, timedelta
from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from .validation import Names, Positive, Seconds, Table

_DAY = 86_400.0
_WEEKDAYS = ("sun", "mon", "tue", "wed", "thu", "fri", "sat")


class MqttSettings(Table):
    host: Annotated[str, Field(min_length=1)]
    port: Annotated[int, Field(ge=1, le=65_535)] | None = None
    tls: bool = False
    ca_file: str | None = None
    cert_file: str | None = None
    key_file: str | None = None
    client_id: str | None = None

    @model_validator(mode="after")
    def _files_need_tls(self) -> "MqttSettings":
        if (self.ca_file or self.cert_file or self.key_file) and not self.tls:
            raise ValueError("ca_file, cert_file and key_file need tls = true")
        return self


class AlertSettings(Table):
    urls: Names = ()
    on: tuple[Literal["report", "bottleneck", "stale"], ...] = ("report", "bottleneck", "stale")
    report_every: Seconds = _DAY
    confidence: Annotated[float, Field(gt=0, le=1)] = 0.9
    runs: Annotated[int, Field(ge=1)] = 2


class ServiceSettings(Table):
    inbox: str = "inbox"
    poll: Positive = 2.0
    every: Positive | None = None
    cron: str | None = None
    window: Positive = 14 * _DAY
    keep: Positive = 90 * _DAY
    stale: Positive = _DAY
    timeout: Positive = 1800.0
    workers: Annotated[int, Field(ge=1, le=64)] | None = None
    mqtt: MqttSettings | None = None
    alerts: AlertSettings = Field(default_factory=AlertSettings)

    @model_validator(mode="after")
    def _has_one_schedule(self) -> "ServiceSettings":
        if self.every is not None and self.cron is not None:
            raise ValueError("give every or cron, not both")
        if self.cron is not None:
            try:
                self.trigger("UTC")
            except ValueError as error:
                raise ValueError(
                    f'cron "{self.cron}" cannot be used ({error}); write it as "5 6,14,22 * * *"'
                ) from None
        return self

    def trigger(self, timezone: str) -> Any:
        """APScheduler counts weekdays from Monday and wants both day fields to match. This reads them as cron does."""
        from apscheduler.triggers.combining import OrTrigger
        from apscheduler.triggers.cron import CronTrigger
        from apscheduler.triggers.interval import IntervalTrigger

        if self.cron is None:
            return IntervalTrigger(seconds=self.every or 900, timezone=UTC)  # type: ignore[arg-type]
        if len(fields := self.cron.split()) != 5:
            raise ValueError("it needs five fields")
        minute, hour, day, month, weekday = fields
        days = [{"day": day}, {"day_of_week": _weekdays(weekday)}]
        days = days if "*" not in (day[0], weekday[0]) else [days[0] | days[1]]
        return OrTrigger(
            [CronTrigger(minute=minute, hour=hour, month=month, timezone=timezone, **each) for each in days]
        )

    def overdue(self, last: float, timezone: str) -> float:
        """When a line that was last looked at then has missed two runs."""
        if self.cron is None:
            return last + 2 * (self.every or 900) + 60
        trigger, due = self.trigger(timezone), datetime.fromtimestamp(last, UTC)
        for _ in range(2):
            due = trigger.get_next_fire_time(None, due + timedelta(seconds=1)) or due + timedelta(days=366)
        return due.timestamp() + 60


def _weekdays(field: str) -> str:
    chosen: set[int] = set()
    for item in field.lower().split(","):
        numbered = re.sub("|".join(_WEEKDAYS), lambda found: str(_WEEKDAYS.index(found[0])), item).replace("*", "0-6")
        found = re.fullmatch(r"([0-7])(?:-([0-7]))?(?:/([1-7]))?", numbered)
        if not found:
            raise ValueError(f'"{item}" is no day of the week')
        first, last = int(found[1]), int(found[2] or found[1])
        chosen |= {day % 7 for day in range(first, last + 1 + 7 * (last < first), int(found[3] or 1))}
    return ",".join(_WEEKDAYS[day] for day in sorted(chosen))
