"""Runs another package on an instance, in an environment of its own that is made on first use.

The peer's time is that of building and solving its model, without starting Python or its imports.
"""

import json
import os
import resource
import signal
import subprocess
import sys
import threading
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from benchmarks.harness import Json

_MOST_BYTES = 8 << 30
"""A peer's address space, so that it cannot take the machine down."""


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float
    value: float | None
    """None unless it was proved optimal within the cap."""


@dataclass(frozen=True)
class Peer:
    package: str
    release: str
    script: str
    """It reads an instance, prints a line as it starts, and then its seconds and its value."""
    venv: Path
    cap: float
    """A run is ended after so many seconds, and counts as that."""

    def install(self) -> None:
        name = self.package.replace("-", "_")
        if not any(self.venv.glob(f"lib/*/site-packages/{name}-{self.release}.dist-info")):
            ours = (f"{name}=={version(name)}" for name in ("highspy", "pulp"))
            subprocess.run([sys.executable, "-m", "venv", self.venv], check=True)
            pip = [str(self.venv / "bin" / "python"), "-m", "pip", "install", "-q"]
            subprocess.run([*pip, f"{self.package}=={self.release}", *ours], check=True)

    def solve(self, instance: Json) -> Run:
        script = Path(__file__).with_name(self.script)
        command = [str(self.venv / "bin" / "python"), "-P", str(script), str(self.cap)]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
            resource.prlimit(process.pid, resource.RLIMIT_AS, (_MOST_BYTES, _MOST_BYTES))
            assert process.stdin
            assert process.stdout
            process.stdin.write(json.dumps(instance).encode())
            process.stdin.close()
            process.stdout.readline()
            # HiGHS overruns its time limit.
            timer = threading.Timer(self.cap, os.kill, (process.pid, signal.SIGKILL))
            timer.start()
            line = next((line for line in process.stdout if line.startswith(b'{"')), b"")
            timed_out = timer.finished.is_set()
            timer.cancel()
            timer.join()
            _, status, usage = os.wait4(process.pid, 0)
        if not line and not timed_out and os.waitstatus_to_exitcode(status) != -signal.SIGKILL:
            raise RuntimeError(f"{self.package} ended without an answer.")
        answer: Json = json.loads(line) if line else {"value": None}
        seconds = self.cap if answer["value"] is None else answer["seconds"]
        return Run(seconds, usage.ru_maxrss / 1024, answer["value"])


def _peer(package: str, release: str, short: str) -> Peer:
    venv = Path(os.environ.get(f"{short.upper()}_VENV", f".venv-{short}"))
    cap = float(os.environ.get(f"{short.upper()}_SECONDS", "30"))
    return Peer(package, release, f"{short}_run.py", venv, cap)


SPOPT = _peer("spopt", "0.7.0", "spopt")
PBP = _peer("pbp-pmedian", "0.2.2", "pbp")
