import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import httpx
import pytest
from sitewright_client import Client, ServiceError, UnreachableError

from tests.support.processes import free_port


@pytest.fixture
def shaky(service):
    """A proxy that passes every request on, and loses the answers as `faults` says."""
    faults = []

    class Proxy(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            answer = service.client.request(
                self.command, self.path, content=body, headers=self.headers.items()
            )
            if faults and (fault := faults.pop(0)) is not None:
                if fault == "drop":
                    return
                answer = fault
            self.send_response(answer.status_code)
            for header in answer.headers.items():
                self.send_header(*header)
            self.end_headers()
            self.wfile.write(answer.content)

        do_GET = do_POST

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Proxy) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        yield Client(f"http://127.0.0.1:{server.server_port}"), faults
        server.shutdown()


def test_lost_answers_never_make_a_second_job(shaky, tables, api):
    client, faults = shaky
    instance = client.store("reliable_supply", **tables)
    faults += ["drop", httpx.Response(502), None, httpx.Response(504), None, "drop"]
    assert client.solve(instance).objective == 25
    assert faults == []
    assert len(api.read("/v1/jobs", instance_id=instance.id)["items"]) == 1


def test_retry_after_is_kept(shaky, tables):
    client, faults = shaky
    faults.append(httpx.Response(429, headers={"Retry-After": "1"}))
    began = time.monotonic()
    client.store("reliable_supply", **tables)
    assert time.monotonic() - began >= 1


def test_another_kind_of_server_is_named_as_such(shaky):
    client, faults = shaky
    faults.append(httpx.Response(200, html="<p>Sign in</p>"))
    with pytest.raises(ServiceError, match="not as Sitewright does"):
        client.job("any").wait()


def test_it_gives_up_on_a_service_that_stays_away():
    with pytest.raises(UnreachableError, match="cannot be reached"):
        Client(f"http://127.0.0.1:{free_port()}", retry_seconds=0.5).job("any").wait()


def test_the_key_is_sent(deploy, tables, monkeypatch):
    url = deploy(api_keys="team:secret", solvers=0).url
    with pytest.raises(ServiceError) as refusal:
        Client(url, "wrong").store("reliable_supply", **tables)
    assert refusal.value.status == 401
    monkeypatch.setenv("SITEWRIGHT_API_KEY", "secret")
    assert Client(url).store("reliable_supply", **tables).model == "reliable_supply"
