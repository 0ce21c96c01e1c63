"""Sitewright as real processes, in either mode."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import httpx
import sqlalchemy as sa

from app.settings import Settings
from tests.support.client import Client
from tests.support.processes import command_line, family, free_port, living, signal_all, until
from tests.support.servers import Redis

COMMAND = Path(sys.executable).with_name("sitewright")


def environment(**settings):
    """This process's, with only the given Sitewright settings."""
    own = {name: value for name, value in os.environ.items() if not name.startswith("SITEWRIGHT_")}
    return own | {f"SITEWRIGHT_{name.upper()}": str(value) for name, value in settings.items()}


class Deployment:
    """SQLite and local solvers; or, given a PostgreSQL, that with Redis and Celery workers."""

    def __init__(self, folder, postgresql=None, *, solvers=1, command=(COMMAND,), **settings):
        self.folder, self.postgresql, self.solvers = Path(folder), postgresql, solvers
        self.folder.mkdir(parents=True, exist_ok=True)
        self.command, self.variables = list(command), {}
        self.settings = {"data_dir": self.folder / "data", **settings}
        self.redis = postgresql and Redis()
        if postgresql:
            own = {"database_url": postgresql.new_database(), "broker_url": self.redis.url}
            self.settings = own | self.settings
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.client = Client(self.url)
        self.api, self.workers, self._started = None, [], []

    def __enter__(self):
        try:
            self.start()
        except BaseException:
            self.close()
            raise
        return self

    def __exit__(self, *_):
        self.close()

    @property
    def engine(self):
        """For looking into the database from outside."""
        own = {name: self.settings.get(name) for name in ("data_dir", "database_url")}
        return sa.create_engine(Settings(**own).database, poolclass=sa.NullPool)

    @property
    def log(self):
        return (self.folder / "log").read_text()

    def spawn(self, *arguments):
        with (self.folder / "log").open("a") as log:
            process = subprocess.Popen(
                [*self.command, *map(str, arguments)],
                env=environment(**self.settings) | self.variables,
                cwd=self.folder,
                stdout=log,
                stderr=log,
            )
        self._started.append(process)
        return process

    def start(self):
        self.workers = [self.start_worker() for _ in range(self.solvers if self.redis else 0)]
        self.start_api()

    def start_worker(self):
        return self.spawn("worker", "--concurrency", 1)

    def start_api(self):
        self.api = self.spawn("serve", "--port", self.port, "--workers", self.solvers)
        until(self._answers)

    def solver_processes(self):
        members = [member for process in (self.api, *self.workers) for member in family(process)]
        return [member for member in living(members) if "worker.child" in command_line(member)]

    def metric(self, name):
        return float(self.client.get("/metrics").text.split(f"\n{name} ")[1].split()[0])

    def stop(self):
        """As an operator would."""
        for process in (self.api, *self.workers):
            process.terminate()
        return [process.wait(30) for process in (self.api, *self.workers)]

    def close(self):
        for process in self._started:
            if process.poll() is None:
                signal_all(family(process), signal.SIGKILL)
                process.wait()
        self.client.close()
        if self.redis:
            self.redis.close()

    def _answers(self):
        assert self.api.poll() is None, self.log
        try:
            return self.client.get("/health").is_success
        except httpx.TransportError:
            return False
