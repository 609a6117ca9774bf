"""The `[service]` table of the project file."""

from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator, model_validator

from ...ingest.base import OPC_UA
from .validation import Keys, Names, PathText, Positive, Seconds

_DAY = 86_400.0


class MqttSettings(Keys):
    host: Annotated[str, Field(min_length=1)]
    port: Annotated[int, Field(ge=1, le=65_535)] | None = None
    tls: bool = False
    ca_file: PathText | None = None
    cert_file: PathText | None = None
    key_file: PathText | None = None
    client_id: str | None = None

    @model_validator(mode="after")
    def _files_need_tls(self) -> "MqttSettings":
        if self.host.lower().startswith("opc."):
            raise ValueError(OPC_UA)
        if (self.ca_file or self.cert_file or self.key_file) and not self.tls:
            raise ValueError("ca_file, cert_file and key_file need tls = true")
        return self


class AlertSettings(Keys):
    urls: Names = ()
    on: tuple[Literal["report", "bottleneck", "stale", "shift"], ...] = ("report", "bottleneck", "stale")
    report_every: Seconds = _DAY
    confidence: Annotated[float, Field(gt=0, le=1)] = 0.9
    runs: Annotated[int, Field(ge=1)] = 2


class ServiceSettings(Keys):
    inbox: PathText = "inbox"
    poll: Positive = 2.0
    every: Positive | None = None
    cron: str | None = None
    window: Positive = 14 * _DAY
    keep: Positive = 90 * _DAY
    stale: Positive = _DAY
    live: Positive = 600.0
    timeout: Positive = 1800.0
    workers: Annotated[int, Field(ge=1, le=64)] | None = None
    mqtt: MqttSettings | None = None
    alerts: AlertSettings = Field(default_factory=AlertSettings)

    @field_validator("inbox")
    @classmethod
    def _has_known_home(cls, inbox: str) -> str:
        try:
            Path(inbox).expanduser()
        except RuntimeError:
            raise ValueError(f"'{inbox}' starts in a home folder that is not known; give its full path") from None
        return inbox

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
        from apscheduler.triggers.interval import IntervalTrigger

        from .cron import Cron

        if self.cron is None:
            return IntervalTrigger(seconds=self.every or 900, timezone=UTC)  # type: ignore[arg-type]
        return Cron(self.cron, timezone)

    def next_turn(self, last: float, timezone: str) -> float:
        if self.cron is None:
            return last + (self.every or 900)
        due = datetime.fromtimestamp(last, UTC)
        return (self.trigger(timezone).get_next_fire_time(due, due) or due + timedelta(days=366)).timestamp()

    def overdue(self, last: float, timezone: str) -> float:
        """When a line that was last looked at then has missed two runs."""
        return self.next_turn(self.next_turn(last, timezone), timezone) + 60
