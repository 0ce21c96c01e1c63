from concurrent.futures import ThreadPoolExecutor

import psycopg

from tests.support.deployment import Deployment
from tests.support.jobs import SMALL_OPTIMUM, small_job
from tests.support.proxies import pgbouncer


def test_jobs_finish_behind_transaction_pooling_and_leave_its_sessions_clean(postgresql, tmp_path):
    with pgbouncer(postgresql) as port:
        url = postgresql.new_database().replace(str(postgresql.port), str(port))
        with Deployment(tmp_path, postgresql, database_url=url) as service:
            with ThreadPoolExecutor(6) as pool:
                results = list(pool.map(service.client.solve, [small_job()] * 30))
            assert {result["objective"] for result in results} == {SMALL_OPTIMUM}
            assert "ERROR" not in service.log
        with psycopg.connect(url, autocommit=True, prepare_threshold=None) as other:
            left = "SELECT current_setting('lock_timeout'), count(*) FROM pg_prepared_statements"
            assert {other.execute(left).fetchone() for _ in range(6)} == {("0", 0)}
