"""A message as the broker sent it, and as the spool keeps it."""

import hashlib
import time
from collections.abc import Sequence
from typing import Literal, NamedTuple

NO_SOURCE = ""

Kind = Literal[
    "live",
    "held",  # the broker kept it while linelift was away, so it is older than its arrival
    "retained",  # the broker's copy of a topic's last message, of any age
    "gap",  # no message: some of this source's were missed here
    "damaged",
]


class Received(NamedTuple):
    """A message as the broker sent it. `sources` are those whose topic it matches."""

    sources: Sequence[str]
    topic: str
    payload: bytes
    kind: Kind
    arrived: int  # microseconds since 1970 UTC
    packet: int = 0  # 0 at QoS 0, which is never sent again
    is_resent: bool = False


class Message(NamedTuple):
    """The first version of linelift noted neither `kind` nor `arrived`."""

    id: int
    digest: bytes
    source: str
    topic: str
    payload: bytes
    kind: Kind | None = None
    arrived: int | None = None

    def is_whole(self) -> bool:
        if self.kind is None and self.arrived is None and isinstance(self.payload, bytes):
            return self.digest == _hash(f"{self.source}\0{self.topic}\0".encode() + self.payload)
        return self.digest == digest_of(*self[2:])

    def as_damaged(self, source: str) -> "Message":
        """What is left of it, under a digest that holds."""
        payload = self.payload if isinstance(self.payload, bytes) else str(self.payload).encode()
        values = (source, str(self.topic), payload, "damaged", now() + self.id)
        return Message(self.id, digest_of(*values), *values)


def digest_of(*values: object) -> bytes:
    return _hash(repr(values).encode())


def _hash(content: bytes) -> bytes:
    return hashlib.blake2b(content, digest_size=16).digest()


def now() -> int:
    return time.time_ns() // 1000
