import subprocess

import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from app.store.tables import FORMAT, RECIPE_FORMAT, metadata
from tests.support.deployment import COMMAND, environment
from tests.support.jobs import small_job
from tests.support.processes import free_port, until


def test_the_migrations_make_the_tables_that_the_code_expects(database):
    with database.write() as connection:
        context = MigrationContext.configure(connection, opts={"compare_type": True})
        assert compare_metadata(context, metadata) == []


def test_a_database_from_a_newer_release_is_refused_untouched(url, database):
    with database.write() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    run = subprocess.run(
        [COMMAND, "migrate"], env=environment(database_url=url), capture_output=True, text=True
    )
    assert (run.returncode, "newer" in run.stderr, "Traceback" in run.stderr) == (1, True, False)
    assert database.read(sa.text("SELECT version_num FROM alembic_version")) == [("9999",)]


def test_two_apis_that_start_at_once_migrate_once(url, tmp_path):
    log = tmp_path / "log"
    with log.open("a") as output:
        apis = [
            subprocess.Popen(
                [COMMAND, "serve", "--workers", "0", "--port", str(free_port())],
                env=environment(database_url=url),
                stderr=output,
            )
            for _ in range(2)
        ]
    try:
        until(lambda: log.read_text().count("running on") == 2 or any(api.poll() for api in apis))
        assert [api.poll() for api in apis] == [None, None], log.read_text()
    finally:
        for api in apis:
            api.kill()
            api.wait()
    assert log.read_text().count("Migrated the database") == 1


def test_what_is_stored_carries_a_format_version(service):
    service.client.solve(small_job())
    with service.engine.connect() as connection:
        for table in ("instances", "results"):
            assert set(connection.scalars(sa.text(f"SELECT format FROM {table}"))) - {
                RECIPE_FORMAT
            } == {FORMAT}
