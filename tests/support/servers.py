"""A PostgreSQL and a Redis of our own, on free loopback ports."""

import itertools
import os
import shutil
import signal
import subprocess
import tempfile
from pathlib import Path

import psycopg
import psycopg.sql
import redis

from tests.support.processes import family, free_port, until


def postgresql_programs():
    on_path = shutil.which("initdb")
    found = [Path(on_path)] if on_path else sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    return found[-1].resolve().parent if found else None


def missing_programs():
    present = {"PostgreSQL": postgresql_programs(), "Redis": shutil.which("redis-server")}
    return [name for name, path in present.items() if not path]


class PostgreSQL:
    def __init__(self):
        self.port = free_port()
        self._folder = Path(tempfile.mkdtemp(prefix="sitewright-postgresql-"))
        self._numbers = itertools.count()
        self._as = {"cwd": "/", "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        if os.geteuid() == 0:  # PostgreSQL will not run as root
            shutil.chown(self._folder, "nobody")
            self._as["user"] = "nobody"
        options = ["--username=sitewright", "--auth=trust", "--encoding=UTF8", "--no-locale", "-N"]
        initdb = postgresql_programs() / "initdb"
        subprocess.run([initdb, *options, self._folder], check=True, **self._as)
        self.start()

    def url(self, database="postgres"):
        return f"postgresql://sitewright@127.0.0.1:{self.port}/{database}"

    def new_database(self):
        name = f"test_{next(self._numbers)}"
        with psycopg.connect(self.url(), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self.url(name)

    def demand_password(self, database, password):
        """The URL, without the password, of a new role that owns the database and must give it."""
        name = database.rpartition("/")[2]
        with psycopg.connect(self.url(), autocommit=True) as connection:
            secret = psycopg.sql.quote(password)
            connection.execute(f"CREATE ROLE {name} LOGIN PASSWORD {secret}")
            connection.execute(f"ALTER DATABASE {name} OWNER TO {name}")
            rules = self._folder / "pg_hba.conf"
            rules.write_text(f"host all {name} 127.0.0.1/32 scram-sha-256\n{rules.read_text()}")
            connection.execute("SELECT pg_reload_conf()")
        return database.replace("//sitewright@", f"//{name}@")

    def start(self):
        options = ["-D", self._folder, "-h", "127.0.0.1", "-p", str(self.port), "-k", ""]
        self.process = subprocess.Popen([postgresql_programs() / "postgres", *options], **self._as)
        until(self._answers)

    def forbid_writing(self):
        """Until the next start."""
        for member in family(self.process):
            subprocess.run(["prlimit", f"--pid={member.pid}", "--fsize=1:"], **self._as)

    def crash(self):
        self.process.send_signal(signal.SIGQUIT)
        self.process.wait()

    def close(self):
        self.crash()
        shutil.rmtree(self._folder)

    def _answers(self):
        try:
            psycopg.connect(self.url()).close()
        except psycopg.OperationalError:
            return False
        return True


class Redis:
    def __init__(self, *options):
        self.port, self._options = free_port(), list(map(str, options))
        self.url = f"redis://127.0.0.1:{self.port}/0"
        self.client = redis.Redis(host="127.0.0.1", port=self.port, retry=None)
        self.start()

    def start(self):
        options = ["--bind", "127.0.0.1", "--port", str(self.port), "--save", "", *self._options]
        self.process = subprocess.Popen(["redis-server", *options], stdout=subprocess.DEVNULL)
        until(self._answers)

    def close(self):
        self.process.kill()
        self.process.wait()

    def _answers(self):
        try:
            return self.client.ping()
        except redis.RedisError:
            return False
