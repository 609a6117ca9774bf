"""What ingest tells its user: refusals, notes, and the sizes that it will not read."""

from collections.abc import Iterable
from dataclasses import dataclass

MAX_FILE_BYTES = 2 * 1024**3  # also after unpacking
MAX_DOCUMENT_BYTES = 512 * 1024**2  # workbooks (unpacked) and JSON arrays, which take many times their size in memory
MAX_ROW_BYTES = 1024**2
MAX_COLUMNS = 2_000
MAX_ROWS = 50_000_000
MAX_CELLS = 100_000_000  # of a sheet
MAX_DEPTH = 100  # of XML and JSON
MAX_MEMBERS = 10_000  # of a zip
MAX_RATIO = 200  # of what a zip unpacks to, over its own size

OPC_UA = (
    "linelift does not read OPC UA. Let a gateway such as Kepware's IoT Gateway, Telegraf or Node-RED publish the tags "
    'as JSON over MQTT, or write them to a database or a file, and read that with shape = "tags"'
)
SPARKPLUG = (
    "linelift does not read Sparkplug B. Let Ignition, Node-RED or your broker republish the metrics as JSON, or store "
    'them in a database, and read that with shape = "tags"'
)


class LogError(ValueError):
    """A log, store or window that cannot be used. The message names the place, the cause and the mend.

    `setting` is the key of a source that would settle it, and `choices` are its values, where the log shows them.
    `cause` is the message without `mend`, whose settings and commands a form with controls has no use for.
    """

    def __init__(
        self, message: str, *, mend: str = "", setting: str | None = None, choices: Iterable[str] = ()
    ) -> None:
        super().__init__(_with_mend(message, mend))
        self.cause, self.mend, self.setting, self.choices = message, mend, setting, tuple(choices)


class UnreadableError(LogError):
    """The system cannot read the file. That may pass by itself, as when it is locked or a share is away."""


@dataclass(frozen=True)
class Note:
    """Something assumed or found that the user should know. `code` is stable, and the rest is as in `LogError`."""

    code: str
    cause: str
    mend: str = ""

    @property
    def message(self) -> str:
        return _with_mend(self.cause, self.mend)


def _with_mend(cause: str, mend: str) -> str:
    """A mend is a sentence or a clause, as its first letter shows."""
    return f"{cause}{'.' if mend[0].isupper() else ';'} {mend}" if mend else cause


def quoted(values: Iterable[object], most: int = 8) -> str:
    """A short list for a message."""
    texts = [str(value) for value in values]
    shown = ", ".join(f'"{text[:60]}"' for text in texts[:most])
    return shown + (f" and {len(texts) - most:,} more" if len(texts) > most else "")


def check_bytes(name: str, size: int, limit: int, what: str = "is") -> None:
    if size > limit:
        raise LogError(f"{name} {what} over the limit of {limit // 1024**2:,} MiB; split it into smaller files")


def check_count(name: str, count: int, limit: int, what: str) -> None:
    if count > limit:
        raise LogError(f"{name} has {count:,} {what}, over the limit of {limit:,}; export less at a time")
