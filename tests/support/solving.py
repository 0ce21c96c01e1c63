"""Solving in this process, through the same validation and result envelope as the service."""

import json
import time

from app.intake.instances import opened
from app.intake.jobs import read_job
from app.schemas.faults import InvalidInputError
from app.schemas.registry import MODELS
from app.schemas.requests import result
from worker.draft import Draft
from worker.messages import Done, Task
from worker.reporter import Reporter, costed
from worker.solvers.registry import solver_for
from worker.solvers.toolkit.control import Control


def example(model, kind="paper", **fields):
    """The model's example request, with these instance fields set; None removes one."""
    request = json.loads(MODELS[model].example(kind))
    changed = request["instance"] | fields
    return request | {"instance": {k: v for k, v in changed.items() if v is not None}}


def solve(request, method=None, plan=None, **options):
    """The result, as `GET /v1/jobs/{id}/result` would give it."""
    job = read_job(_body(request, method, plan, options))
    model, solver = MODELS[job.model], solver_for(job.model)
    solver.warm_up()
    draft = Draft(Task("0" * 32, job.instance, job.method))
    checked = model.options.model_validate(job.method.options)
    start = None if job.method.plan is None else model.plan.model_validate(job.method.plan)
    reporter = Reporter(draft.add)
    control = Control(time.monotonic() + checked.time_limit, reporter, threads=checked.threads)
    answer = solver.solve(opened(job.instance), job.method.name, checked, start, control)
    reporter.flush(urgent=True)
    draft.add(Done(costed(answer), control.flag.stopped_by, reporter.seconds))
    text = draft.result(control.flag.stopped_by).json
    result(model).model_validate_json(text)
    return json.loads(text)


def refusal(request, method=None, plan=None, **options):
    """The 422's errors, as {pointer: message}."""
    try:
        read_job(_body(request, method, plan, options))
    except InvalidInputError as error:
        return {fault.pointer: fault.message for fault in error.faults}
    raise AssertionError("the request was accepted")


def _body(request, method, plan, options):
    given = {"method": method, "plan": plan, "options": request.get("options", {}) | options}
    return json.dumps(request | {k: v for k, v in given.items() if v is not None}).encode()
