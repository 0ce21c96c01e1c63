"""The page of a study."""

import orjson
from fastapi import APIRouter, Request, Response

from app.api.access import scope_of
from app.report.story import Story
from app.report.words import figure
from app.schemas.resources import UNFINISHED, Study
from app.store import instances, jobs, studies
from app.store.scope import Scope
from app.web.responses import PageRoute, page
from app.web.stories import quick_story
from app.web.study.charts import study_charts
from app.web.study.findings import Findings

router = APIRouter(route_class=PageRoute)

_MOST_ASSIGNMENTS = 100_000  # in all the results that are read for their towns


@router.get("/studies/{study_id}")
def study_page(request: Request, study_id: str) -> Response:
    scope = scope_of(request)
    study = studies.get(scope, study_id, plans=False)
    story = quick_story(scope, study.instance_id, study.model)
    towns = _towns(scope, study, story) if study.model == "interval_location" else None
    findings = Findings(study, story, towns)
    warnings = instances.summary(scope, study.instance_id).warnings
    return page(
        request,
        "study",
        study=study,
        findings=findings,
        charts=list(study_charts(findings)),
        checks=[warning for warning in warnings if warning.severity == "check"],
        unfinished=sum(row.status in UNFINISHED for row in study.rows),
    )


def _towns(scope: Scope, study: Study, story: Story) -> dict[str, list[str]]:
    """A greenfield's F1 is another place in each variant, so its sites go by where they stand."""
    customers = len(story.rows.get("customers", ()))
    if study.status in UNFINISHED or not 0 < customers * len(study.rows) <= _MOST_ASSIGNMENTS:
        return {}
    return {
        row.job_id: [
            f"Near {site['near']}"
            if site.get("near")
            else f"At ({', '.join(figure(site[k]) for k in ('x', 'y', 'lat', 'lon') if k in site)})"
            for site in orjson.loads(jobs.result(scope, row.job_id).json)["solution"]["facilities"]
        ]
        for row in study.rows
        if row.open_sites
    }
