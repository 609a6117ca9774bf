"""Traffic for the service, and the check that none of it was lost or doubled."""

import json
import random
import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer

from linelift.service import Project
from linelift.service.serving.service import Service
from support.plants import project_in
from support.processes import Broker, linelift, until

START = 1_772_438_400  # 2026-03-02 08:00 UTC
SETTINGS = """
[lines.a]
machines = ["press", "weld"]
buffers = [3]
cycle = 10
[sources.files]
shape = "changes"
[sources.plc]
topic = "plant/{machine}/state"
[service]
poll = 0.02
every = "1h"
"""
EVERY_EVENT = "select machine, kind, start, state, reason from events order by all"


def event(number):
    return {
        "time": START + 60 * number,
        "state": ("running", "down")[number % 2],
        "reason": (None, f"r{number % 5}")[number % 2],
    }


def message(number, machine="weld"):
    return f"plant/{machine}/state", json.dumps(event(number))


def rows(numbers, machine="press"):
    return "".join(f"{machine},{e['time']},{e['state']},{e['reason'] or ''}\n" for e in map(event, numbers))


HEADER = "machine,time,state,reason\n"


def mqtt(broker, more=""):
    return f'[service.mqtt]\nhost = "127.0.0.1"\nport = {broker.port}\n{more}\n'


def stored(project):
    return int(project.store.streams()["rows"].sum())


@contextmanager
def serving(folder, **options):
    """The service in a thread of this process."""
    service = Service(folder, **options)
    thread = threading.Thread(target=service.run)
    thread.start()
    try:
        until(lambda: service.state.memory.running)
        yield service
    finally:
        service.stopping.set()
        thread.join()


@contextmanager
def receiver():
    """A webhook on loopback. It refuses while `posts.refusing` is set."""

    class Posts(list):
        refusing = False

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            if not posts.refusing:
                posts.append(body)
            self.send_response(500 if posts.refusing else 200)
            self.end_headers()

        def log_message(self, *_):
            pass

    posts = Posts()
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        posts.url = f"json://127.0.0.1:{server.server_port}/hook"
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield posts
        server.shutdown()


def survive_kills(folder, kills, seed):
    """Kill the service at random moments amid inbox and MQTT traffic and compaction, and restart the broker.

    Returns the store's events, those of one clean ingest of the same, and how many files compaction replaced.
    """
    rng, log, sent = random.Random(seed), folder / "log.txt", 0
    folder.mkdir(exist_ok=True)
    with Broker(folder) as broker:
        project = project_in(folder / "served", SETTINGS + mqtt(broker))
        inbox = project.folder / "inbox"
        inbox.mkdir()
        (inbox / "growing.csv").write_text(HEADER)

        def starts():
            return log.read_text().count("Listening to") if log.exists() else 0

        def traffic():
            """A few messages, rows that are appended in two halves, and sometimes a whole new file."""
            nonlocal sent
            numbers, sent = range(sent, sent + 20), sent + 20
            broker.publish([message(n) for n in numbers])
            text, own_file = rows(numbers), rng.random() < 0.3
            with (inbox / (f"{sent}.csv" if own_file else "growing.csv")).open("a") as file:
                text, cut = HEADER * own_file + text, rng.randrange(len(text))
                file.write(text[:cut])
                file.flush()
                time.sleep(0.02)
                file.write(text[cut:])

        for kill in range(kills + 1):
            before = starts()
            with linelift("serve", "--no-dashboard", "--project", project.folder, log=log):
                until(lambda before=before: starts() > before)
                deadline = time.monotonic() + rng.uniform(0.05, 2.0)
                while time.monotonic() < deadline:
                    traffic()
                    if kill % 5 == 1 and rng.random() < 0.1:
                        broker.restart()
                if kill == kills:
                    broker.restart()
                    traffic()
                    until(lambda: stored(project) >= 2 * sent, what=log.read_text()[-2000:])
                    time.sleep(0.5)  # for anything that would land twice
            traffic() if kill < kills else None
    clean = project_in(folder / "clean", SETTINGS, HEADER + rows(range(sent)) + rows(range(sent), "weld"))
    replaced = int(project.store.table("select count(*) as files from files where retired_at is not null")["files"][0])
    return Project.open(project.folder).query(EVERY_EVENT), clean.query(EVERY_EVENT), replaced
