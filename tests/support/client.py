"""An HTTP client for a running service."""

import httpx

UNFINISHED = ("queued", "running")


class Client(httpx.Client):
    def __init__(self, url, key=None):
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        super().__init__(base_url=url, headers=headers, timeout=120, trust_env=False)

    def created(self, path, body, **options):
        response = self.post(path, json=body, **options)
        assert response.status_code in (201, 202), response.text
        return response.json()

    def read(self, path, **params):
        response = self.get(path, params=params)
        assert response.status_code == 200, response.text
        return response.json()

    def submit(self, request):
        return self.created("/v1/jobs", request)["id"]

    def store(self, request):
        """The id of the request's instance, stored."""
        body = {"model": request["model"], "instance": request["instance"]}
        return self.created("/v1/instances", body)["id"]

    def job(self, job_id):
        return self.read(f"/v1/jobs/{job_id}")

    def finished(self, job_id):
        while (job := self.read(f"/v1/jobs/{job_id}", wait=60))["status"] in UNFINISHED:
            pass
        return job

    def finished_study(self, study_id):
        while (study := self.read(f"/v1/studies/{study_id}", wait=60))["status"] in UNFINISHED:
            pass
        return study

    def result(self, job_id):
        self.finished(job_id)
        return self.read(f"/v1/jobs/{job_id}/result")

    def solve(self, request):
        return self.result(self.submit(request))
