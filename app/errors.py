"""The refusals that are not about one field of the input. `app.api.errors` turns them into HTTP."""

from app.schemas.faults import quoted


class RefusalError(Exception):
    """A request that cannot be met, with its HTTP status and a stable code."""

    def __init__(self, status: int, code: str, detail: str) -> None:
        super().__init__(status, code, detail)
        self.status, self.code, self.detail = status, code, detail

    def __str__(self) -> str:
        return self.detail


def not_found(kind: str, wanted: str) -> RefusalError:
    return RefusalError(404, "not_found", f"There is no {kind} {quoted(wanted)}.")


def too_large(limit_bytes: int) -> RefusalError:
    detail = f"The body, unzipped, is over the limit of {limit_bytes / 2**20:g} MB (MAX_BODY_MB)."
    return RefusalError(413, "body_too_large", detail)
