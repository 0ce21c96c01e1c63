"""Reads `BROKER_URL` once, since Celery and our own client would read it differently."""

from typing import Any
from urllib.parse import parse_qsl, urlencode, urlsplit

_YES, _NO = ("true", "yes", "1"), ("false", "no", "0")
_CHOICES = {
    "ssl_cert_reqs": {
        spelling: word
        for word in ("required", "optional", "none")
        for spelling in (word, f"cert_{word}")
    },
    "ssl_check_hostname": dict.fromkeys(_YES, True) | dict.fromkeys(_NO, False),
}


def split_tls(url: str) -> tuple[str, dict[str, Any]]:
    """The URL without its `ssl_*` parameters, and redis-py's arguments for them.

    Unless the URL says otherwise, the server's certificate and name are verified.
    """
    parts = urlsplit(url)
    given = dict(parse_qsl(parts.query))
    tls: dict[str, Any] = {name: given.pop(name) for name in list(given) if name.startswith("ssl_")}
    if parts.scheme != "rediss":
        if tls:
            raise ValueError("must start with rediss:// to take ssl_ parameters")
        return url, {}
    for name, value in tls.items():
        choices: Any = _CHOICES.get(name)
        if choices and value.lower() not in choices:
            raise ValueError(f"needs one of {', '.join(choices)} for {name}")
        tls[name] = choices[value.lower()] if choices else value
    verifies = tls.setdefault("ssl_cert_reqs", "required") != "none"
    tls["ssl_check_hostname"] = verifies and tls.get("ssl_check_hostname", True)
    return parts._replace(query=urlencode(given)).geturl(), tls
