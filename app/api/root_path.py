"""Serving under a proxy's sub-path (`ROOT_PATH`), whether or not the proxy strips it."""

from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send


def own_path(scope: Scope) -> str:
    """The request's path as the routes name it, without `ROOT_PATH`."""
    return scope["path"].removeprefix(scope.get("root_path", ""))


class UnderRootPath:
    """Gives every request the root, as ASGI wants it, and every `Location` that lacks it."""

    def __init__(self, app: ASGIApp, root: str) -> None:
        self._app, self._root = app, root

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_rooted(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                if headers.get("location", "").startswith("/"):
                    headers["location"] = self._rooted(headers["location"])
            await send(message)

        if scope["type"] == "http":
            scope.update(root_path=self._root, path=self._rooted(scope["path"]))
        await self._app(scope, receive, send_rooted)

    def _rooted(self, path: str) -> str:
        if path == self._root:
            return path + "/"
        return path if path.startswith(self._root + "/") else self._root + path
