"""python -m tests.soak [model ...] [--count N] [--seed S] [--jobs J]"""

import argparse
import queue
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from tests.soak.models import names
from tests.soak.supervision import supervise
from tests.soak.trial import FAULTS


def main():
    parser = argparse.ArgumentParser(description="Check the solvers on seeded, awkward instances.")
    parser.add_argument("models", nargs="*", metavar="model", help=", ".join(names()))
    parser.add_argument("--count", type=int, default=5000, help="cases, shared among the models")
    parser.add_argument("--seed", type=int, default=0, help="each model's first seed")
    parser.add_argument("--jobs", type=int, default=1, help="processes")
    parser.add_argument("--time-limit", type=float, default=10, help="seconds for each solve")
    parser.add_argument("--keep", type=Path, help="an existing folder in which to save requests")
    args = parser.parse_args()
    if unknown := set(args.models) - set(names()):
        parser.error(f"no soak for {', '.join(unknown)}")
    models, faults = args.models or names(), 0
    for model in models:
        seeds = queue.SimpleQueue()
        for seed in range(-(-args.count // len(models))):
            seeds.put(args.seed + seed)
        with ThreadPoolExecutor(args.jobs) as pool:
            parts = [pool.submit(supervise, model, seeds, args) for _ in range(args.jobs)]
        counts = sum((part.result() for part in parts), Counter())
        columns = ("cases", "solves", "out of time", *FAULTS, "CPU seconds")
        print(f"{model}: " + ", ".join(f"{name} {counts[name]:,.0f}" for name in columns))
        faults += sum(counts[kind] for kind in FAULTS)
    sys.exit(bool(faults))


if __name__ == "__main__":
    main()
