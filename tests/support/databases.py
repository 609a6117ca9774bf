"""Real databases to pull from: a SQLite file, and a PostgreSQL server of the test's own on loopback."""

import os
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import sqlalchemy as sa

from support.processes import free_port

_INITDB = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
HAS_POSTGRES = _INITDB is not None
PASSWORD = "s3cr@t/w0rd"


class Server:
    """`url` is for linelift's settings, with the password in `${DB_PASSWORD}`."""

    def run(self, *statements):
        with self.engine.begin() as connection:
            results = [connection.exec_driver_sql(each) for each in statements]
            return results[-1].fetchall() if results[-1].returns_rows else None

    def put(self, name, table, how="append"):
        table.to_sql(name, self.engine, index=False, if_exists=how)


class Sqlite(Server):
    def __init__(self, folder):
        self._file = folder / "plant.db"
        self.url = f"sqlite:///{self._file.as_posix()}"
        self.engine = sa.create_engine(self.url, poolclass=sa.NullPool)

    def stop(self):
        self._file.rename(self._file.with_suffix(".away"))

    def start(self):
        self._file.with_suffix(".away").rename(self._file)


class Postgres(Server):
    def __init__(self, folder):
        self._folder, self._port = folder, free_port()
        self._user = "postgres" if hasattr(os, "geteuid") and os.geteuid() == 0 else None  # it refuses to run as root
        (folder / "password").write_text(PASSWORD)
        if self._user:
            shutil.chown(folder, self._user)
        self._call("initdb", "-U", "plant", "-A", "scram-sha-256", "--pwfile", folder / "password", "-N", "-E", "UTF8")
        self.url = f"postgresql://plant:${{DB_PASSWORD}}@127.0.0.1:{self._port}/postgres"
        address = sa.URL.create("postgresql+psycopg", "plant", PASSWORD, "127.0.0.1", self._port, "postgres")
        self.engine = sa.create_engine(address, poolclass=sa.NullPool)

    def _call(self, program, *arguments):
        command = [Path(_INITDB).with_name(program), "-D", self._folder / "data", *arguments]
        subprocess.run(command, user=self._user, cwd=self._folder, check=True, stdout=subprocess.DEVNULL)

    def start(self):
        options = f"-p {self._port} -h 127.0.0.1 -k {self._folder} -F"
        self._call("pg_ctl", "-w", "-l", self._folder / "log", "-o", options, "start")

    def stop(self):
        self._call("pg_ctl", "-w", "-m", "fast", "stop")


@contextmanager
def postgres():
    with tempfile.TemporaryDirectory(prefix="linelift-") as folder:
        (server := Postgres(Path(folder))).start()
        try:
            yield server
        finally:
            server.stop()
