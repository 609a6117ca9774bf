"""The connection to the broker. A message is acknowledged only once it is in the spool."""

import os
import select
import socket
import sqlite3
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from filelock import Timeout

from ....ingest.base import SECOND
from ...base import SettingsError
from ...project.spool import DamagedSpoolError, Received, Spool, now, opened, receiving
from ...settings import MqttSettings, Topic, filters_of
from ..state import State, log

USERNAME, PASSWORD = "LINELIFT_MQTT_USERNAME", "LINELIFT_MQTT_PASSWORD"
_AT_ONCE = 500
_SHORTEST_WAIT, _LONGEST_WAIT = 0.25, 15.0  # seconds between tries to connect
_TURN = 0.2  # seconds to wait for a packet
_KEEPALIVE = 30
_ANSWERED = 3 * _KEEPALIVE  # a connection that outlives an acknowledgement by this long has delivered it
_LONGEST_BACKLOG = 60  # seconds, for a stream so busy that it has no lull


class Listener(threading.Thread):
    """One thread reads, stores and acknowledges, so an acknowledgement never outlives its connection."""

    def __init__(
        self, settings: MqttSettings, topics: dict[str, Topic], folder: Path, store: Path, state: State
    ) -> None:
        super().__init__(name="mqtt", daemon=True)
        self.settings, self.topics, self._folder, self._store, self._state = settings, topics, folder, store, state
        self._stopping, self._wait, self._connection = threading.Event(), _SHORTEST_WAIT, None
        _client(settings, folder, "linelift")  # refuses bad settings now, and not in the thread

    @property
    def caught_up(self) -> int:
        """The last moment at which all that the broker had sent was in the spool, or 0."""
        return self._connection.caught_up if self._connection else 0

    def stop(self) -> None:
        self._stopping.set()
        self.join(10)

    def run(self) -> None:
        while not self._stopping.is_set():
            try:
                with receiving(self._store), opened(self._store) as spool:
                    self._connection = _Connection(self.settings, self.topics, self._folder, spool, self._listening)
                    self._connection.listen(self._stopping)
            except (sqlite3.Error, DamagedSpoolError, Timeout) as error:
                self._state.problem("mqtt", f"messages cannot be stored, and stay with the broker: {error}")
            except (OSError, ValueError) as error:
                self._state.problem("mqtt", f"no connection to {self.settings.host}: {error}")
            self._stopping.wait(self._wait)
            self._wait = min(2 * self._wait, _LONGEST_WAIT)

    def _listening(self) -> None:
        self._wait = _SHORTEST_WAIT
        self._state.problem("mqtt", None)
        log.info("Listening to %s", self.settings.host)


class _Connection:
    """Each step is noted in the spool before it is taken, so that a kill can hide no loss of the session."""

    def __init__(
        self, settings: MqttSettings, topics: dict[str, Topic], folder: Path, spool: Spool, on_ready: Callable[[], None]
    ) -> None:
        self._topics, self._spool, self._on_ready, self._session = topics, spool, on_ready, spool.session()
        self._address = (settings.host, settings.port or (8883 if settings.tls else 1883))
        name = settings.client_id or f"linelift{spool.identity[:15]}"
        self._holder = f"{name} at {self._address[0]}:{self._address[1]}"
        self._wanted = frozenset(each for topic in topics.values() for each in topic.filters())
        self._pending, self._strays, self._refusal = list[Received](), set[str](), ""
        self._began = self._arrived = now()
        self._is_subscribed, self._has_backlog, self.caught_up = False, False, 0
        self._client = client = _client(settings, folder, name)
        client.on_socket_open, client.on_connect = self._opened, self._connected
        client.on_subscribe, client.on_message = self._subscribed, self._received

    def listen(self, stopping: threading.Event) -> None:
        client, tidied = self._client, time.monotonic()
        try:
            client.connect(*self._address, keepalive=_KEEPALIVE)
            while not stopping.is_set():
                waited = time.monotonic()
                failed = client.loop(_TURN)
                if time.monotonic() - waited >= _TURN or now() - self._began > _LONGEST_BACKLOG * SECOND:
                    self._has_backlog &= not self._is_subscribed
                while not failed and len(self._pending) < _AT_ONCE and _has_more(client.socket()):
                    failed = client.loop_read()
                if self._pending:
                    self._store(acknowledge=not failed)
                if failed or self._refusal:
                    raise ConnectionError(self._refusal or "the connection was lost")
                if self._is_subscribed and not self._has_backlog:
                    self.caught_up = now()
                if time.monotonic() - tidied > _ANSWERED:
                    self._spool.forget_packets(before=now() - _ANSWERED * SECOND)
                    tidied = time.monotonic()
        finally:
            with suppress(OSError):
                client.disconnect()

    def _store(self, acknowledge: bool) -> None:
        pending, self._pending = self._pending, []
        self._spool.add(pending)
        if not acknowledge:
            return
        for each in pending:
            if each.packet:
                self._client.ack(each.packet, 1)
        if self._session.is_foreign:
            for topic in {each.topic for each in pending if not each.sources} - self._strays:
                self._strays.add(topic)
                self._unsubscribe(filters_of(topic))  # MQTT cannot list a session's filters, so all that fit are ended

    def _unsubscribe(self, filters: Iterable[str]) -> None:
        unwanted = sorted(set(filters) - self._wanted)
        for first in range(0, len(unwanted), _AT_ONCE):
            self._client.unsubscribe(unwanted[first : first + _AT_ONCE])

    def _opened(self, client: Any, data: Any, connection: socket.socket) -> None:
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._spool.note(self._session.model_copy(update={"is_unanswered": True}))

    def _connected(self, client: Any, data: Any, flags: Any, reason: Any, properties: Any) -> None:
        if reason.is_failure:
            self._spool.note(self._session)
            self._refusal = f"the broker refused it ({reason}); check {USERNAME} and {PASSWORD}"
            return
        self._session = self._session.resumed(self._holder, flags.session_present, self._wanted, self._spool.origin())
        missed = [name for name, topic in self._topics.items() if not self._session.covers(topic.filters())]
        self._spool.note(self._session, missed)
        if not flags.session_present:
            self._spool.forget_packets(before=now())
        self._unsubscribe(self._session.asked)
        client.subscribe([(each, 1) for each in sorted(self._wanted)])

    def _subscribed(self, client: Any, data: Any, number: int, reasons: list[Any], properties: Any) -> None:
        if any(reason.is_failure or reason.value < 1 for reason in reasons):
            self._refusal = "the broker does not grant the topics at QoS 1"
            return
        self._session = self._session.model_copy(update={"granted": self._wanted, "asked": self._wanted})
        self._spool.note(self._session)
        self._is_subscribed = True
        self._on_ready()

    def _received(self, client: Any, data: Any, message: Any) -> None:
        """What the broker has held comes before its answer to the subscription, and goes on until the first lull."""
        self._has_backlog |= not self._is_subscribed and not message.retain
        kind = "retained" if message.retain else "held" if self._has_backlog else "live"
        topic, self._arrived = message.topic, max(now(), self._arrived + 1)
        sources = [name for name, each in self._topics.items() if each.matches(topic)]
        packet = message.mid if message.qos else 0
        self._pending.append(Received(sources, topic, message.payload, kind, self._arrived, packet, bool(message.dup)))


def _has_more(connection: Any) -> bool:
    buffered = getattr(connection, "pending", lambda: 0)  # TLS may hold bytes that the socket no longer does
    return connection is not None and bool(buffered() or select.select([connection], [], [], 0)[0])


def _client(settings: MqttSettings, folder: Path, name: str) -> Any:
    try:
        from paho.mqtt.client import Client
        from paho.mqtt.enums import CallbackAPIVersion
    except ImportError:
        raise SettingsError('[service.mqtt] needs an extra; install it with: pip install "linelift[mqtt]"') from None
    client = Client(CallbackAPIVersion.VERSION2, name, clean_session=False, manual_ack=True, reconnect_on_failure=False)
    if user := os.environ.get(USERNAME):
        client.username_pw_set(user, os.environ.get(PASSWORD))
    if settings.tls:
        files = [
            str(folder / each) if each else None for each in (settings.ca_file, settings.cert_file, settings.key_file)
        ]
        try:
            client.tls_set(ca_certs=files[0], certfile=files[1], keyfile=files[2])
        except (OSError, ValueError) as error:
            raise SettingsError(
                f"ca_file, cert_file or key_file under [service.mqtt] cannot be used: {error}"
            ) from None
    return client
