"""The compose file's own commands, settings and health checks, run as plain processes."""

import re
import subprocess
import sys
from pathlib import Path

import yaml

from tests.support.deployment import Deployment, environment
from tests.support.jobs import SMALL_OPTIMUM, small_job
from tests.support.processes import until

TOP = Path(__file__).parents[2]
SERVICES = yaml.safe_load((TOP / "docker-compose.yml").read_text())["services"]


def test_only_the_api_is_published_and_only_on_loopback():
    ports = {name: service["ports"] for name, service in SERVICES.items() if "ports" in service}
    assert ports == {"api": ["127.0.0.1:8000:8000"]}
    assert all("healthcheck" in service for service in SERVICES.values())
    assert re.search(r"^USER (?!root)", (TOP / "Dockerfile").read_text(), re.MULTILINE)


def test_its_commands_and_settings_solve_a_job(postgresql, tmp_path):
    service = Deployment(tmp_path, postgresql)
    password = "p@ss:w/rd #1%40?"
    here = {
        "postgresql://sitewright@postgres:5432/sitewright": postgresql.demand_password(
            service.settings["database_url"], password
        ),
        "${POSTGRES_PASSWORD:-sitewright}": password,
        "redis:6379": f"127.0.0.1:{service.redis.port}",
        "0.0.0.0": "127.0.0.1",
        "8000": str(service.port),
    }

    def local(word):
        return re.sub("|".join(map(re.escape, here)), lambda found: here[found[0]], word)

    def healthy(name):
        _, _, *arguments = map(local, SERVICES[name]["healthcheck"]["test"])
        settings = environment() | service.variables
        run = subprocess.run([sys.executable, *arguments], env=settings, capture_output=True)
        return run.returncode == 0

    try:
        for name in ("api", "worker", "worker"):
            given = SERVICES[name]["environment"].items()
            service.settings, service.variables = {}, {key: local(value) for key, value in given}
            service.spawn(*map(local, SERVICES[name]["command"][1:]))
        until(lambda: healthy("api") and healthy("worker"), pause=0.5)
        assert service.client.solve(small_job())["objective"] == SMALL_OPTIMUM
        assert not (tmp_path / "sitewright-data" / "sitewright.db").exists()
    finally:
        service.close()
