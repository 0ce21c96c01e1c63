"""One seeded case: its solves, and the faults that they show."""

import json
import time
import traceback

import numpy as np

from tests.soak.models import module_of
from tests.support.solving import solve
from worker.solvers.registry import solver_for

FAULTS = ("false proof", "overrun", "early stop", "wrong answer", "crash")
GRACE_SECONDS = 1.5  # after which the service would kill the solver
TOLERANCE = 1e-6


class Trial:
    def __init__(self, model, seed, time_limit, keep=None):
        """`keep` is a folder for the requests."""
        self.model, self.seed, self.time_limit, self._keep = model, seed, time_limit, keep
        self.rng = np.random.default_rng(seed)
        self.faults = []
        self.solves = self.timed_out = 0

    def run(self):
        try:
            module_of(self.model).check(self)
        except AssertionError:
            self.fault("wrong answer", traceback.format_exc(-1))
        except Exception:
            self.fault("crash", traceback.format_exc(-4))
        return self

    def fault(self, kind, message):
        assert kind in FAULTS
        self.faults.append((kind, message))

    def solve(self, instance, method="auto", plan=None, *, proves=True, **options):
        """The result. A method that `proves` must end with a proof, unless its time runs out."""
        options = {"time_limit": self.time_limit} | options
        request = {"model": self.model, "instance": instance, "method": method, "options": options}
        self.solves += 1
        if self._keep:
            text = json.dumps(request | ({"plan": plan} if plan else {}))
            (self._keep / f"{self.model}-{self.seed}-{self.solves}.json").write_text(text)
        solver_for(self.model).warm_up()
        began = time.thread_time()
        result = solve(request, plan=plan)
        # A busy machine stretches the clock, but not the CPU time.
        seconds = min(result["solve_seconds"], time.thread_time() - began)
        name = result["label"] = f"solve {self.solves} ({method})"
        self.timed_out += result["stopped_by"] is not None
        if seconds > options["time_limit"] + GRACE_SECONDS:
            self.fault("overrun", f"{name} took {seconds:.1f} s")
        if any(warning["code"] == "bound_withdrawn" for warning in result["warnings"]):
            self.fault("false proof", f"{name} beat its own bound")
        elif proves and method != "evaluate" and not (is_proved(result) or result["stopped_by"]):
            self.fault("early stop", f"{name} is {result['outcome']}, gap {result['gap']}")
        return result

    def against_plan(self, result, value, tolerance=TOLERANCE):
        """Some allowed plan has this value, so no proof may rule it out. None: no plan is known."""
        if value is None:
            return
        bound = result["bound"] if result["bound_kind"] == "proved" else None
        if result["outcome"] == "infeasible":
            self.fault("false proof", f"{result['label']} is infeasible, but a plan has {value}")
        elif bound is not None and _beats(result, value, bound, tolerance):
            self.fault("false proof", f"{result['label']} proves {bound}, but a plan has {value}")

    def against_optimum(self, result, optimum, tolerance=TOLERANCE):
        """The true optimum, or None if there is no plan. No plan may beat it, either."""
        self.against_plan(result, optimum, tolerance)
        value = value_of(result)
        if value is not None and (optimum is None or _beats(result, value, optimum, tolerance)):
            self.fault("wrong answer", f"{result['label']} has {value}; the best is {optimum}")

    def twins(self, result, twin, factor=1.0, tolerance=TOLERANCE):
        """Two results of one problem, the twin's objective being `factor` times as large."""
        for one, other, times in ((result, twin, 1 / factor), (twin, result, factor)):
            if (value := value_of(other)) is not None:
                self.against_plan(one, value * times, tolerance)


def is_proved(result):
    return result["outcome"] in ("optimal", "infeasible")


def value_of(result):
    """Of the result's plan, if it has one that is allowed."""
    return result["objective"] if result["outcome"] in ("optimal", "feasible") else None


def _beats(result, value, other, tolerance):
    sign = 1 if result["sense"] == "minimize" else -1
    return sign * (other - value) > tolerance * max(abs(value), abs(other))
