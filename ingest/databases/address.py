"""Where a database is. Its password comes from the environment, and is kept out of every message."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote, unquote

from ..base import OPC_UA, LogError

_VARIABLE = re.compile(r"\$\{(\w+)\}")
_USER = re.compile(r"^([^:/]+://)(.*@)?(.*)$", re.S)
_SECRET = re.compile(
    r"(?i)(^[^:/]+://[^:@]*:)(.*)(?=@)|((?:password|pwd|token|secret)(?:=|%3D))((?:(?!%3B)[^&;])*)", re.S
)
_HIDDEN = "***"


@dataclass(frozen=True)
class Database:
    """`url` is as the settings have it. A SQLite file's path starts at `folder`. `look_back` is in seconds."""

    url: str
    table: str | None
    query: str | None
    look_back: float
    folder: Path

    def filled(self) -> str:
        """With each `${NAME}` from the environment. In a user or a password it may hold any character."""
        found = _USER.match(self.url)
        scheme, user, rest = (each or "" for each in found.groups()) if found else ("", "", self.url)
        user = _VARIABLE.sub(lambda name: quote(_value(name[1]), safe=""), user)
        return scheme + user + _VARIABLE.sub(lambda name: _value(name[1]), rest)

    def scrubbed(self, message: str) -> str:
        """A driver's message, without any secret of this address."""
        secrets = [each[2] or each[4] or "" for each in _SECRET.finditer(self.filled())]
        for secret in sorted(
            {form for each in secrets for form in (each, unquote(each)) if form}, key=len, reverse=True
        ):
            message = message.replace(secret, _HIDDEN)
        return message


def _value(name: str) -> str:
    if name not in os.environ:
        raise LogError(f"its url needs the environment variable {name}")
    return os.environ[name]


def without_password(url: str) -> str:
    """For an address that was written with one. A `${NAME}` is no secret."""

    def hidden(found: re.Match[str]) -> str:
        secret = found[2] or found[4] or ""
        return found[0] if _VARIABLE.fullmatch(secret) else (found[1] or found[3]) + _HIDDEN

    return _SECRET.sub(hidden, url)


def check_url(url: str) -> str:
    """Its errors never show the address."""
    scheme = url.partition("://")[0].lower()
    if scheme.startswith("opc."):
        raise ValueError(OPC_UA)
    if not (_VARIABLE.fullmatch(url) or (re.fullmatch(r"[\w+]+", scheme) and "://" in url)):
        raise ValueError('write a SQLAlchemy URL, such as "postgresql://reader:${DB_PASSWORD}@host/database"')
    return url
