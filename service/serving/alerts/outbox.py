"""Delivering alerts. Each target has a thread and a back-off of its own, so none holds up another."""

import threading
import time
from collections.abc import Sequence
from functools import cache

from ...base import counted
from ..state import Alert, State, log
from .targets import Recipient, targets

TRIES = 30  # which take about a day
FIRST_WAIT, LONGEST_WAIT = 60.0, 3600.0  # seconds
_KEPT = 500  # undelivered messages


class Outbox:
    """The messages and their tries are kept over a restart. The waits are not, since a restart often follows a mend."""

    def __init__(self, state: State) -> None:
        self._state, self._targets, self._urls = state, cache(targets), list[str]()
        self._senders, self._not_before = dict[str, threading.Thread](), dict[str, float]()  # by the target's key
        self._troubles = dict[str, str]()

    def add(self, message: Alert) -> None:
        with self._state.changing() as memory:
            memory.outbox.append(message)
            if len(memory.outbox) > _KEPT:
                log.error("Too many alerts wait, so the oldest is dropped: %s", memory.outbox.pop(0).title)

    def keep_only(self, urls: Sequence[str]) -> None:
        """Nothing more goes to an address that was taken out of the settings. The others are tried again now."""
        with self._state.changing() as memory:
            for message in memory.outbox:
                message.urls = [url for url in message.urls if url in urls]
            self._urls, self._not_before, self._troubles = list(urls), {}, {}
            self._tidy()

    def dispatch(self) -> None:
        """Start what is due, and wait for none of it."""
        with self._state.changing() as memory:
            urls = dict.fromkeys([*self._urls, *(url for message in memory.outbox for url in message.urls)])
            for number, url in enumerate(urls, 1):
                for target in self._targets(url):
                    if self._is_due(target) and self._waiting(url, target):
                        name = f"address {number} of urls ({target.name})"
                        sender = threading.Thread(target=self._send, args=(url, target, name), daemon=True)
                        sender.start()
                        self._senders[target.key] = sender

    def wait(self, seconds: float) -> None:
        """For the deliveries that are under way."""
        deadline = time.monotonic() + seconds
        for sender in list(self._senders.values()):
            sender.join(max(0.0, deadline - time.monotonic()))

    def _is_due(self, target: Recipient) -> bool:
        sender = self._senders.get(target.key)
        return not (sender and sender.is_alive()) and time.monotonic() >= self._not_before.get(target.key, 0.0)

    def _waiting(self, url: str, target: Recipient) -> list[Alert]:
        return [each for each in self._state.memory.outbox if url in each.urls and target.key not in each.settled]

    def _send(self, url: str, target: Recipient, name: str) -> None:
        """One try at each message, oldest first, so that one which is always refused blocks no other."""
        trouble = None
        for message in self._waiting(url, target):
            if url not in message.urls:
                return
            is_sent = target.send(message)
            with self._state.changing():
                if url not in message.urls:
                    return
                if is_sent:
                    log.info("Alert sent to %s: %s", name, message.title)
                    message.settled.append(target.key)
                else:
                    trouble = f"{name} {self._failed(message, target)}"
                if trouble:
                    self._troubles[target.key] = trouble
                else:
                    self._troubles.pop(target.key, None)
                self._tidy()

    def _failed(self, message: Alert, target: Recipient) -> str:
        tries = message.tries[target.key] = message.tries.get(target.key, 0) + 1
        if tries >= TRIES:
            message.settled.append(target.key)
            return f'never took "{message.title}", which was given up after {tries} tries; check that address'
        wait = min(FIRST_WAIT * 2 ** (tries - 1), LONGEST_WAIT)
        self._not_before[target.key] = time.monotonic() + wait
        minutes = counted(wait / 60, "minute")
        return f'did not take "{message.title}" at try {tries} of {TRIES}, and is tried again after {minutes}'

    def _tidy(self) -> None:
        memory = self._state.memory
        memory.outbox = [
            message
            for message in memory.outbox
            if any(target.key not in message.settled for url in message.urls for target in self._targets(url))
        ]
        self._state.problem("alerts", "; ".join(sorted(self._troubles.values())) or None)
