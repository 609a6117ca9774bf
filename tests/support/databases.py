"""Real databases to pull from: a SQLite file, and PostgreSQL and MariaDB servers of the test's own on loopback."""

import os
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import sqlalchemy as sa
from sqlalchemy.dialects.mysql import DATETIME

from support.processes import free_port, is_listening, until

_INITDB = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
HAS_POSTGRES = _INITDB is not None
_MARIADBD = shutil.which("mariadbd", path=f"{os.environ.get('PATH', '')}{os.pathsep}/usr/sbin")
HAS_MARIADB = _MARIADBD is not None
_IS_ROOT = hasattr(os, "geteuid") and os.geteuid() == 0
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
        self._user = "postgres" if _IS_ROOT else None  # it refuses to run as root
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


class MariaDb(Server):
    """Its own clock is New York's, which is no test's time zone."""

    def __init__(self, folder):
        self._folder, self._port = folder, free_port()
        self._options = ["--no-defaults", f"--datadir={folder / 'data'}", "--innodb-log-file-size=8M"]
        self._options += ["--innodb-flush-log-at-trx-commit=0", "--skip-name-resolve"]
        if _IS_ROOT:
            shutil.chown(folder, "mysql")
            self._options.append("--user=mysql")
        subprocess.run(["mariadb-install-db", *self._options, "--skip-test-db"], check=True, capture_output=True)
        (folder / "setup.sql").write_text(
            "create database if not exists mes character set utf8mb4;\n"
            f"grant all on mes.* to plant@'127.0.0.1' identified by '{PASSWORD}';\n"
        )
        self.url = f"mariadb://plant:${{DB_PASSWORD}}@127.0.0.1:{self._port}/mes"
        address = sa.URL.create("mariadb+pymysql", "plant", PASSWORD, "127.0.0.1", self._port, "mes")
        self.engine = sa.create_engine(address, poolclass=sa.NullPool)

    def put(self, name, table, how="append"):
        """A plain DATETIME would drop the fractions of a second."""
        types = {column: DATETIME(fsp=6) for column in table.select_dtypes("datetime")}
        table.to_sql(name, self.engine, index=False, if_exists=how, dtype=types)

    def start(self):
        folder = self._folder
        files = [
            f"--socket={folder / 'socket'}",
            f"--init-file={folder / 'setup.sql'}",
            f"--log-error={folder / 'log'}",
        ]
        command = [_MARIADBD, *self._options, *files, "--bind-address=127.0.0.1", f"--port={self._port}"]
        self._process = subprocess.Popen(
            command, env=os.environ | {"TZ": "America/New_York"}, stderr=subprocess.DEVNULL
        )
        until(lambda: self._process.poll() is not None or is_listening(self._port))
        assert self._process.poll() is None, (folder / "log").read_text()
        self.run("select 1")  # it listens before it answers

    def stop(self):
        self._process.terminate()
        self._process.wait()


@contextmanager
def _started(kind):
    with tempfile.TemporaryDirectory(prefix="linelift-") as folder:
        (server := kind(Path(folder))).start()
        try:
            yield server
        finally:
            server.stop()


def postgres():
    return _started(Postgres)


def mariadb():
    return _started(MariaDb)
