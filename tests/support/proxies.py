"""An nginx and a PgBouncer of our own, on free loopback ports."""

import contextlib
import os
import shutil
import socket
import subprocess
import tempfile
from pathlib import Path

import pytest

from tests.support.processes import free_port, until

_NGINX = """
daemon off; master_process off; pid nginx.pid; error_log stderr;
events {{}}
http {{
    access_log off;
    client_body_temp_path .; proxy_temp_path .;
    fastcgi_temp_path .; scgi_temp_path .; uwsgi_temp_path .;
    server {{ listen 127.0.0.1:{port}; {locations} }}
}}
"""
_PGBOUNCER = """
[databases]
* = host=127.0.0.1 port={server} user=sitewright
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = {port}
unix_socket_dir =
auth_type = any
pool_mode = transaction
default_pool_size = 3
server_round_robin = 1
"""


@contextlib.contextmanager
def nginx(locations):
    """Its URL. All else is nginx's default."""
    port = free_port()
    with _running("nginx", _NGINX.format(port=port, locations=locations), port, "-p", ".", "-c"):
        yield f"http://127.0.0.1:{port}"


@contextlib.contextmanager
def pgbouncer(postgresql):
    """Its port, with transaction pooling."""
    port = free_port()
    with _running("pgbouncer", _PGBOUNCER.format(server=postgresql.port, port=port), port, "-q"):
        yield port


@contextlib.contextmanager
def _running(name, configuration, port, *options):
    if not (program := shutil.which(name) or shutil.which(name, path="/usr/sbin")):
        pytest.skip(f"not installed: {name}")
    with tempfile.TemporaryDirectory(prefix=f"sitewright-{name}-") as folder:
        (file := Path(folder, "configuration")).write_text(configuration)
        file.chmod(0o644)
        user = "nobody" if os.geteuid() == 0 else None  # PgBouncer will not run as root
        if user:
            shutil.chown(folder, user)
        process = subprocess.Popen([program, *options, file], cwd=folder, user=user)
        try:
            until(lambda: process.poll() is not None or _listens(port))
            assert process.poll() is None
            yield
        finally:
            process.kill()
            process.wait()


def _listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
