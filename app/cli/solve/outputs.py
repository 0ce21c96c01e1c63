"""The files that `--output` names."""

import os
from pathlib import Path

import orjson

from app.cli.solve.order import bad_input
from app.files.formats import EXTENSIONS, ResultFormat
from app.schemas.registry import MODELS
from app.store.records import InstanceRecord

_FORMATS: dict[str, ResultFormat] = {end: kind for kind, end in EXTENSIONS.items()}
_FORMATS |= {".csv": "csv", ".htm": "html"}


def check_output(path: Path, inputs: list[Path], instance: InstanceRecord) -> None:
    """Before solving, so that no long run ends with nowhere to go."""
    kind = _FORMATS.get(path.suffix.lower())
    if kind is None:
        raise bad_input(f"--output {path} must end in one of {', '.join(_FORMATS)}.")
    if path.is_dir() or not os.access(path if path.exists() else path.parent, os.W_OK):
        raise bad_input(f"--output {path} cannot be written; is its folder there?")
    if path.exists() and any(file.exists() and path.samefile(file) for file in inputs):
        raise bad_input(f"--output {path} would overwrite the input.")
    if kind == "geojson":
        from app.files.writing.geojson import require_positions

        require_positions(MODELS[instance.model], orjson.loads(instance.json))


def write_output(
    path: Path, result: bytes, instance: InstanceRecord, name: str | None, tile_url: str | None
) -> None:
    """A CSV file holds one table: the summary takes the name, and the others stand beside it."""
    if path.suffix.lower() == ".json":
        path.write_bytes(result)
        return
    from app.files import exports  # slow to import
    from app.files.writing.csv_zip import csv_text
    from app.files.writing.result_tables import result_tabs

    if path.suffix.lower() != ".csv":
        kind = _FORMATS[path.suffix.lower()]
        path.write_bytes(exports.result_file(kind, result, instance, name, tile_url))
        return
    summary, *others = result_tabs(
        orjson.loads(result), name, orjson.loads(instance.json), instance.extras
    )
    files = {path: summary} | {path.with_stem(f"{path.stem}.{tab.name}"): tab for tab in others}
    for file, tab in files.items():
        file.write_bytes(csv_text(tab))
