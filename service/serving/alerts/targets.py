"""From an alert's address in the settings to the people and services behind it, through Apprise."""

import hashlib
import os
import re
from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass
from pathlib import Path
from string import Template
from typing import Any
from urllib.parse import quote, unquote

from ...base import SettingsError
from ..state import Alert, log

_MAIL = re.compile(r"mail|^(azure|brevo|o365|postmark|resend|sendgrid|sendpulse|ses|smtp2go|sparkpost)$")


@dataclass(frozen=True)
class Recipient:
    """One recipient of one address. Its key and its name hold no secret."""

    key: str
    name: str
    service: Any
    takes_page: bool  # chat services want a token of their own for files

    def send(self, message: Alert) -> bool:
        """Where the report's page cannot go along, the text goes alone and says so."""
        if message.attachment is None:
            return self._notify(message.title, message.body)
        page = Path(message.attachment)
        if not page.exists():
            note = "The report's page is no longer kept."
        elif self.takes_page and self._notify(message.title, message.body, page):
            return True
        else:
            note = f"The report's page is not attached. It is {'/'.join(page.parts[-3:])} in the project's folder."
        return self._notify(message.title, f"{message.body}\n{note}")

    def _notify(self, title: str, body: str, page: Path | None = None) -> bool:
        from apprise import Apprise

        try:
            sender = Apprise(self.service)
            return bool(sender.notify(title=title, body=body, body_format="text", attach=str(page) if page else None))
        except Exception as error:  # its text may hold the address
            log.error("Sending to %s raised %s", self.name, type(error).__name__)
            return False


def targets(url: str) -> list[Recipient]:
    """Errors never show the address, since it often holds a password."""
    try:
        from apprise import Apprise, AppriseAsset
    except ImportError:
        raise SettingsError(
            '[service.alerts] needs an extra; install it with: pip install "linelift[alerts]"'
        ) from None
    services = Apprise(asset=AppriseAsset(async_mode=False))  # else all share Apprise's few threads
    if not services.add(filled(url)):
        raise SettingsError(
            f'Apprise does not know the address that starts "{url.partition("://")[0][:30]}" under [service.alerts]'
        )
    found = []
    for place, service in enumerate(services):
        scheme = service.url(privacy=True).partition("://")[0]
        is_mail, recipients = bool(_MAIL.search(scheme)), list(_recipients(service))
        for number, (recipient, alone) in enumerate(recipients, 1):
            if is_mail and recipient and recipient in unquote(url):
                name = f"{scheme}, {recipient}"
            else:
                name = f"{scheme}, recipient {number}" if len(recipients) > 1 else scheme
            key = hashlib.sha256(repr((url, place, recipient)).encode()).hexdigest()[:16]
            found.append(Recipient(key, name, alone, is_mail and service.attachment_support))
    return found


def _recipients(service: Any) -> Iterator[tuple[str, Any]]:
    """Each with a service that reaches only them, since Apprise reports one result for all of an address."""

    def changed(**values: object) -> Any:
        alone = copy(service)
        vars(alone).update(values)
        return alone

    listed = getattr(service, "targets", None)
    if service.protocol == "mailto":
        copies = {address: service.names.get(address, False) for address in sorted(service.cc | service.bcc)}
        for address, name in ({address: name for name, address in service.targets} | copies).items():
            yield address, changed(targets=[(name, address)], cc=set(), bcc=set())
        for address in getattr(service, "invalid_targets", ()) or ([] if listed else [""]):
            yield address, changed(targets=[])  # which fails, so that a mistyped address is seen
    elif isinstance(listed, list) and len(listed) == len(service) > 1:  # it would call them one by one anyway
        yield from ((str(each), changed(targets=[each])) for each in listed)
    else:
        yield "", service


def filled(url: str) -> str:
    """With each `${NAME}` taken from the environment, and encoded as its place in the address needs."""
    if "${" not in url:
        return url
    done, start = "", 0
    for found in Template.pattern.finditer(url):
        try:
            value = Template(found[0]).substitute(os.environ)
        except KeyError as error:
            raise SettingsError(f"urls under [service.alerts] needs the environment variable {error}") from None
        except ValueError:
            raise SettingsError("urls under [service.alerts] has a $ that starts no ${NAME}; write it as $$") from None
        done += url[start : found.start()]
        done, start = done + _encoded(value, done, url[found.end() :]), found.end()
    return done + url[start:]


def _encoded(value: str, before: str, after: str) -> str:
    """A value may be encoded already, or span several parts of the address. Both are left as they are."""
    _, has_scheme, before = before.rpartition("://")
    if not has_scheme:
        return value
    if "?" in before:
        is_one_value = "=" in re.split("[?&]", before)[-1]
        return quote(value, safe="%") if is_one_value else value
    if "/" not in before and (rest := re.match("[^/?]*@", after)):  # the user, the password, or both
        parts = [value] if ":" in before + rest[0] else value.split(":", 1)
        return ":".join(quote(part, safe="%") for part in parts)
    path, mark, query = (value, "", "") if "?" in after else value.partition("?")
    return re.sub("[#;?]", lambda found: quote(found[0]), path) + mark + query
