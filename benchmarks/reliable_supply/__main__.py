"""`reliable_supply`: each folder of the public files, beside its peers, and at scale."""

from functools import partial

from benchmarks.harness import run_parts
from benchmarks.reliable_supply import beside_pbp, beside_spopt, hard, large, national, published
from benchmarks.reliable_supply.instances import HARD_READERS, READERS

if __name__ == "__main__":
    folders = {family: partial(published.run, family) for family in READERS}
    folders |= {family: partial(hard.run, family) for family in HARD_READERS}
    peers = {"spopt": beside_spopt.run, "pbp": beside_pbp.run}
    scale = {"large": large.run, "national": national.run, "threads": national.threads}
    run_parts({**folders, **peers, **scale})
