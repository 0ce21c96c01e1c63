"""What was sent, opened into sheets. A file is known by its content, not by its extension."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import PurePosixPath

from app.files.reading.encodings import decode
from app.files.reading.opening.archives import Allowance, unzip
from app.files.reading.opening.delimited import read_delimited
from app.files.reading.opening.features import is_json, read_records
from app.files.reading.opening.workbooks import is_workbook, read_workbook
from app.files.reading.sheets import Grid, Place, Sheet
from app.schemas.results import Notice

ZIP_MARK = b"PK\x03\x04"
XLS_MARK = b"\xd0\xcf\x11\xe0"

_CLUTTER = (".", "~$", "__MACOSX", "Thumbs.db", "desktop.ini")


@dataclass(frozen=True)
class Upload:
    name: str
    data: bytes


@dataclass
class Opener:
    allowance: Allowance
    code_page: str | None
    warnings: list[Notice]

    def sheets(self, uploads: Sequence[Upload]) -> Iterator[Sheet]:
        for index, upload in enumerate(uploads):
            place = Place(("files", index), _base_name(upload.name) or f"file {index + 1}")
            self.allowance.spend(len(upload.data), place)
            yield from self._open(upload, place, nested=False)

    def _open(self, upload: Upload, place: Place, *, nested: bool) -> Iterator[Sheet]:
        data, file = upload.data, _base_name(upload.name)
        members = unzip(data, place, self.allowance) if data.startswith(ZIP_MARK) else {}
        if is_workbook(members) or data.startswith(XLS_MARK):
            yield from read_workbook(data, members, file, place, self.allowance, self.warnings)
        elif members and not nested:
            for name, content in members.items():
                if not any(part.startswith(_CLUTTER) for part in PurePosixPath(name).parts):
                    inside = Place(place.path, f"{name[-200:]} in {place.words}")
                    yield from self._open(Upload(name, content), inside, nested=True)
        else:
            warnings: list[Notice] = []
            load = partial(self._text, data, place, warnings)
            yield Sheet(place, file, PurePosixPath(file).stem, load, warnings=warnings)

    def _text(self, data: bytes, place: Place, warnings: list[Notice]) -> Grid:
        text = decode(data, place, self.code_page, warnings)
        return read_records(text, place) if is_json(text) else read_delimited(text, place)


def _base_name(name: str) -> str:
    return name.replace("\\", "/").rpartition("/")[2][-200:]
