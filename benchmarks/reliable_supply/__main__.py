"""Runs the parts named, or all: a folder of the public files, `spopt` or `large`.

python -m benchmarks.reliable_supply pmed spopt
"""

import sys
from functools import partial

from benchmarks.reliable_supply import beside_spopt, large, published
from benchmarks.reliable_supply.instances import READERS

PARTS = {
    **{family: partial(published.run, family) for family in READERS},
    "spopt": beside_spopt.run,
    "large": large.run,
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"No part is named {', '.join(unknown)}. The parts: {', '.join(PARTS)}.")
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
