"""One p-median or p-center problem by spopt with HiGHS. It runs in spopt's own environment."""

import json
import sys
import time

import numpy as np
import pulp
from spopt.locate import PCenter, PMedian


def main() -> None:
    instance, cap = json.load(sys.stdin), float(sys.argv[1])
    distance = np.array(instance["distance"]).T
    print("started", flush=True)
    began = time.perf_counter()
    if instance["objective"] == "longest_distance":
        model = PCenter.from_cost_matrix(distance, instance["max_sites"])
    else:
        model = PMedian.from_cost_matrix(distance, np.ones(len(distance)), instance["max_sites"])
    left = max(cap - (time.perf_counter() - began), 0.1)
    # Not `model.solve`, which calls a timed-out run optimal and then spends time on its tables.
    model.problem.solve(pulp.HiGHS(msg=False, threads=1, timeLimit=left, gapRel=1e-4))
    seconds = time.perf_counter() - began
    proved = model.problem.sol_status == pulp.LpSolutionOptimal and seconds < cap
    value = pulp.value(model.problem.objective) if proved else None
    print(json.dumps({"seconds": seconds, "value": value}), flush=True)


if __name__ == "__main__":
    main()
