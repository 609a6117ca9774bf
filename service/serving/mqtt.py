"""The connection to the broker. A message is acknowledged only once it is in the spool."""

import os
import select
import socket
import sqlite3
import threading
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from ..errors import SettingsError
from ..service_settings import MqttSettings
from ..topics import Topic
from .spool import Spool
from .state import State, log

USERNAME, PASSWORD = "LINELIFT_MQTT_USERNAME", "LINELIFT_MQTT_PASSWORD"
_AT_ONCE = 500
_LONGEST_WAIT = 15.0  # seconds between tries to connect


class Listener(threading.Thread):
    """One thread reads, stores and acknowledges, so an acknowledgement never outlives its connection."""

    def __init__(
        self, settings: MqttSettings, topics: dict[str, Topic], folder: Path, store: Path, state: State
    ) -> None:
        super().__init__(name="mqtt", daemon=True)
        self.settings, self.topics, self._store, self._state = settings, topics, store, state
        self._stopping, self._pending, self._wait = threading.Event(), list[Any](), 0.25
        with closing(Spool(store)) as spool:
            self._client = _client(settings, folder, settings.client_id or f"linelift{spool.identity[:15]}")
        self._client.on_connect, self._client.on_subscribe = self._connected, self._subscribed
        self._client.on_message = lambda client, data, message: self._pending.append(message)

    def stop(self) -> None:
        self._stopping.set()
        self.join(10)

    def run(self) -> None:
        settings = self.settings
        while not self._stopping.is_set():
            self._refusal = None
            try:
                with closing(Spool(self._store)) as spool:
                    self._client.connect(settings.host, settings.port or (8883 if settings.tls else 1883), keepalive=30)
                    self._client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    self._listen(spool)
            except sqlite3.Error as error:
                self._state.problem("mqtt", f"messages cannot be stored, and stay with the broker: {error}")
            except (OSError, ValueError) as error:
                self._state.problem("mqtt", f"no connection to {settings.host}: {self._refusal or error}")
            with suppress(OSError):
                self._client.disconnect()
            self._pending.clear()
            self._stopping.wait(self._wait)
            self._wait = min(2 * self._wait, _LONGEST_WAIT)

    def _listen(self, spool: Spool) -> None:
        client = self._client
        while not self._stopping.is_set():
            failed = client.loop(0.2)
            while not failed and len(self._pending) < _AT_ONCE and _has_more(client.socket()):
                failed = client.loop_read()
            if self._pending:
                spool.add(
                    [
                        (name, m.topic, m.payload)
                        for m in self._pending
                        for name, t in self.topics.items()
                        if t.matches(m.topic)
                    ]
                )
                for message in () if failed else self._pending:
                    client.ack(message.mid, message.qos)
                self._pending.clear()
            if failed or self._refusal:
                raise ConnectionError("the connection was lost")

    def _connected(self, client: Any, data: Any, flags: Any, reason: Any, properties: Any) -> None:
        if reason.is_failure:
            self._refusal = f"the broker refused it ({reason}); check {USERNAME} and {PASSWORD}"
        else:
            client.subscribe(
                [(each, 1) for each in dict.fromkeys(f for t in self.topics.values() for f in t.filters())]
            )

    def _subscribed(self, client: Any, data: Any, number: int, reasons: list[Any], properties: Any) -> None:
        if any(reason.is_failure or reason.value < 1 for reason in reasons):
            self._refusal = "the broker does not grant the topics at QoS 1"
        else:
            self._wait = 0.25
            self._state.problem("mqtt", None)
            log.info("Listening to %s", self.settings.host)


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
