"""What is known of the session that the broker keeps for this project. It tells whether messages were missed."""

from pydantic import BaseModel, ConfigDict


class Session(BaseModel):
    """MQTT says only whether the broker has a session of this name, and not since when, or with which topics."""

    model_config = ConfigDict(frozen=True)

    holder: str | None = ""  # broker and client name; None if an earlier version of linelift noted neither
    granted: frozenset[str] | None = frozenset()  # filters that have held without a break; None likewise
    asked: frozenset[str] = frozenset()  # filters that the broker may have
    is_foreign: bool = False  # it may have others too
    is_unanswered: bool = False  # a connection may have begun a new session, and the broker's answer was never noted
    origin: str | None = None  # of the spool that heard it; a restored copy lacks what the broker has handed over since

    def resumed(self, holder: str, is_present: bool, wanted: frozenset[str], origin: str) -> "Session":
        """After the broker's answer to a connection, and before `wanted` is subscribed to."""
        if not is_present:
            return Session(holder=holder, asked=wanted, origin=origin)
        is_same = self.holder in (holder, None) and self.origin in (origin, None)
        granted = wanted if self.granted is None else self.granted & wanted
        return Session(
            holder=holder,
            granted=granted if is_same and not self.is_unanswered else frozenset(),
            asked=self.asked | wanted,
            is_foreign=self.is_foreign or self.holder != holder,
            origin=origin,
        )

    def covers(self, filters: list[str]) -> bool:
        return self.granted is None or self.granted.issuperset(filters)
