"""`reliable_supply`: each folder of the public files, beside spopt, and at scale."""

from functools import partial

from benchmarks.harness import run_parts
from benchmarks.reliable_supply import beside_spopt, large, published
from benchmarks.reliable_supply.instances import READERS

if __name__ == "__main__":
    folders = {family: partial(published.run, family) for family in READERS}
    run_parts({**folders, "spopt": beside_spopt.run, "large": large.run})
