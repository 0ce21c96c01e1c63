"""Prints the oldest version that each dependency admits, as constraints for pip."""

import re
import tomllib
from pathlib import Path

TOP = Path(__file__).parents[2]


def lower_bounds():
    for requirement in tomllib.loads((TOP / "pyproject.toml").read_text())["project"][
        "dependencies"
    ]:
        name, version = re.match(r"([\w.-]+)(?:\[.*])?[>=]=([\w.]+)", requirement).groups()
        yield f"{name}=={version}"


if __name__ == "__main__":
    print(*lower_bounds(), sep="\n")
