"""Runs the benchmarks one at a time: those named, or all."""

import pkgutil
import subprocess
import sys
from pathlib import Path

every = [module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)])]
names = sys.argv[1:] or [name for name in every if name not in ("__main__", "harness")]
failed = [name for name in names if subprocess.call([sys.executable, "-m", f"benchmarks.{name}"])]
sys.exit(f"These did not run to their end: {', '.join(failed)}" if failed else 0)
