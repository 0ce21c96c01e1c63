"""What ships with the package besides code: its version, migrations and examples."""

from importlib.metadata import version
from pathlib import Path

VERSION = version("sitewright")


def bundled(folder: str) -> Path:
    """A wheel carries the folder inside the package; a checkout has it at the top."""
    package = Path(__file__).parent
    installed = package / "bundled" / folder
    return installed if installed.is_dir() else package.parent / folder
