"""What ships with the package besides code: its version, migrations and examples."""

import hashlib
import re
from functools import cache
from importlib.metadata import version
from pathlib import Path

VERSION = version("sitewright")


@cache
def release() -> str:
    """The version, with a mark that tells apart any two builds that read requests differently."""
    folders = (Path(__file__).parent / name for name in ("intake", "schemas"))
    sources = (path.read_bytes() for folder in folders for path in sorted(folder.rglob("*.py")))
    return f"{VERSION}+{hashlib.sha256(b''.join(sources)).hexdigest()[:12]}"


def is_at_least_as_new(other: str) -> bool:
    """Whether this release is that one, or one with a higher version."""
    return other == release() or _numbers(release()) > _numbers(other)


def _numbers(mark: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", mark.partition("+")[0])[:3]]


def bundled(folder: str) -> Path:
    """A wheel carries the folder inside the package; a checkout has it at the top."""
    package = Path(__file__).parent
    installed = package / "bundled" / folder
    return installed if installed.is_dir() else package.parent / folder
