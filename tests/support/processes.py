"""Real processes on loopback: linelift itself, a broker, a browser."""

import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

MOSQUITTO = shutil.which("mosquitto", path=f"{os.environ.get('PATH', '')}{os.pathsep}/usr/sbin")
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
AXE = Path(__file__).parents[2] / "node_modules/axe-core/axe.min.js"


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def until(condition, seconds=120, what=""):
    """What `condition` gives, once that is true. The limit only ends a test that would hang."""
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"still not so after {seconds} s: {what or condition}"
        time.sleep(0.05)
    return result


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def running(*command, log=None, env=None):
    with open(log or os.devnull, "ab") as output:  # noqa: PTH123
        process = subprocess.Popen(list(map(str, command)), stdout=output, stderr=output, env=os.environ | (env or {}))
    try:
        yield process
    finally:
        process.kill()
        process.wait()


def linelift(*arguments, **options):
    return running(sys.executable, "-m", "linelift.service.cli", *arguments, **options)


@contextmanager
def dashboard(folder, *flags, env=None, port=None):
    port = port or free_port()
    with linelift(
        "dashboard", "--project", folder, "--port", port, *flags, env=env, log=folder.parent / "dashboard.log"
    ):
        until(lambda: is_listening(port))
        yield f"http://127.0.0.1:{port}"


@contextmanager
def browser():
    from playwright.sync_api import sync_playwright

    flags = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=flags)


def settled(page):
    """Once the page has been drawn, and a rerun that a key or a click set off has had time to begin."""
    page.wait_for_selector("h1")
    for _ in range(2):
        page.wait_for_timeout(300)
        page.wait_for_selector("[data-test-script-state=notRunning]")
    return page


def opened(chromium, url, width=1366, **options):
    page = chromium.new_page(viewport={"width": width, "height": 900}, **options)
    page.set_default_timeout(120_000)
    page.goto(url)
    return settled(page)


class Broker:
    """Mosquitto, keeping its queues on disk over a restart."""

    def __init__(self, folder, settings="allow_anonymous true"):
        self.port, self._file, self._process = free_port(), folder / "mosquitto.conf", None
        user = "user root\n" if hasattr(os, "geteuid") and os.geteuid() == 0 else ""
        kept = f"persistence true\npersistence_location {folder}/\nmax_queued_messages 0\nset_tcp_nodelay true"
        self._file.write_text(f"{user}{kept}\nlistener {self.port} 127.0.0.1\n{settings}\n")

    def __enter__(self):
        self._process = subprocess.Popen([MOSQUITTO, "-c", self._file], stderr=subprocess.DEVNULL)
        until(lambda: is_listening(self.port), 20)
        return self

    def __exit__(self, *error):
        self._process.terminate()
        self._process.wait()

    def restart(self, forgetting=False):
        self.__exit__()
        if forgetting:
            self._file.with_name("mosquitto.db").unlink()
        self.__enter__()

    def publish(self, messages, prepare=None, retain=False):
        """Topic and payload of each. Returns when the broker has acknowledged them all."""
        from paho.mqtt.client import Client
        from paho.mqtt.enums import CallbackAPIVersion

        client = Client(CallbackAPIVersion.VERSION2)
        if prepare:
            prepare(client)
        client.connect("127.0.0.1", self.port)
        client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        until(lambda: client.loop(0.05) or client.is_connected())
        for first in range(0, len(messages), 20):
            sent = [client.publish(topic, payload, 1, retain) for topic, payload in messages[first : first + 20]]
            while not all(each.is_published() for each in sent):
                assert not client.loop(1)
        client.disconnect()
