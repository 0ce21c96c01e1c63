"""Cases run in another process, so that a hang or a crash is counted and the soak goes on."""

import multiprocessing
import queue
import time
from collections import Counter

from tests.soak.trial import Trial
from worker.solvers.registry import solver_for

# A case has a few solves. One that is silent for this many time limits is taken to hang.
_HANG_LIMITS = 12


def supervise(model, seeds, args):
    """Takes seeds until none is left, prints each fault, and gives the counts."""
    counts, process, context = Counter(), None, multiprocessing.get_context("spawn")
    while (seed := _next(seeds)) is not None:
        if process is None:
            pipe, other_end = context.Pipe()
            process = context.Process(target=_serve, args=(model, other_end, args), daemon=True)
            process.start()
            other_end.close()
            pipe.recv()
        pipe.send(seed)
        try:
            answered = pipe.poll(_HANG_LIMITS * args.time_limit)
            faults, more = pipe.recv() if answered else ([("overrun", "it hangs")], None)
        except EOFError:
            faults, more = [("crash", "the process ended")], None
        if more is None:
            process.kill()
            process = None
        counts.update(["cases", *(kind for kind, _ in faults)])
        counts.update(more)
        if more and more["out of time"]:
            print(f"{model} --seed {seed} --count 1: out of time, which is no fault", flush=True)
        for kind, message in faults:
            print(f"{model} --seed {seed} --count 1: {kind}: {message}", flush=True)
    if process:
        process.kill()
    return counts


def _next(seeds):
    try:
        return seeds.get_nowait()
    except queue.Empty:
        return None


def _serve(model, pipe, args):
    solver_for(model).warm_up()
    pipe.send("ready")
    while True:
        seed, began = pipe.recv(), time.process_time()
        trial = Trial(model, seed, args.time_limit, args.keep).run()
        more = {"solves": trial.solves, "out of time": trial.timed_out}
        pipe.send((trial.faults, more | {"CPU seconds": time.process_time() - began}))
