import json
import subprocess
import sys

from tests.support.deployment import environment
from tests.support.processes import until
from tests.support.solving import example

KERNEL = """
import numpy as np
from worker.solvers.toolkit.kernels import kernel

@kernel
def spread(values):
    return np.sort(values)[-1] - {1: values.min()}[1]

print(spread(np.array([3.0, 9.0, 4.0])), sum(spread.stats.cache_hits.values()))
"""


def test_a_compiled_kernel_is_loaded_by_the_next_process(tmp_path):
    (script := tmp_path / "script.py").write_text(KERNEL)
    own = environment() | {"NUMBA_CACHE_DIR": str(tmp_path / "kernels")}
    runs = [subprocess.check_output([sys.executable, script], env=own) for _ in range(2)]
    assert [run.split() for run in runs] == [[b"6.0", b"0"], [b"6.0", b"1"]]


def test_a_job_that_waits_for_its_kernels_says_so(deploy, tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "kernels"))
    api = deploy().client
    job = api.submit(example("reliable_supply"))
    until(lambda: "compiling" in json.dumps(api.job(job)["progress"]))
    assert api.post(f"/v1/jobs/{job}/cancel").is_success
    assert api.finished(job)["status"] == "cancelled"
