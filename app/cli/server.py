"""Runs the application under uvicorn."""

from types import FrameType

import uvicorn

from app.api.main import create_app
from app.service import Service
from app.web.routes import add_pages


def serve(service: Service, host: str, port: int) -> None:
    class Server(uvicorn.Server):
        def handle_exit(self, sig: int, frame: FrameType | None) -> None:
            service.closing.set()  # ends event streams and waits, which would hold up the exit
            self.force_exit = self.should_exit
            self.should_exit = True

    app = create_app(service)
    add_pages(app)
    config = uvicorn.Config(
        app,
        host=host,
        port=port,
        log_config=None,
        access_log=False,
        server_header=False,
        timeout_keep_alive=75,
        timeout_graceful_shutdown=5,
    )
    Server(config).run()
