"""One p-median problem by pbp-pmedian. It runs in that package's own environment."""

import json
import sys
import time

import numpy as np
from pbp_pmedian import solve


def main() -> None:
    instance = json.load(sys.stdin)
    distance = np.array(instance["distance"], dtype=float)
    print("started", flush=True)
    began = time.perf_counter()
    value, _, _, status, _ = solve(distance, instance["max_sites"])
    seconds = time.perf_counter() - began
    print(json.dumps({"seconds": seconds, "value": value if status == 0 else None}), flush=True)


if __name__ == "__main__":
    main()
