"""Runs every benchmark in turn, or one: `python -m benchmarks [NAME [PART...]]`."""

import pkgutil
import subprocess
import sys
from pathlib import Path

modules = pkgutil.iter_modules([str(Path(__file__).parent)])
every = [module.name for module in modules if module.name not in ("__main__", "harness")]
names, parts = sys.argv[1:2] or every, sys.argv[2:]
if names[0] not in every:
    sys.exit(f"There is no benchmark {names[0]!r}. The benchmarks are {', '.join(every)}.")
failed = [n for n in names if subprocess.call([sys.executable, "-m", f"benchmarks.{n}", *parts])]
sys.exit(f"These did not run to their end: {', '.join(failed)}" if failed else 0)
