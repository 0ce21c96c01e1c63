"""Zip files, unpacked within the size limit. A modern workbook is one too."""

import copy
import io
import struct
import zipfile
import zlib

from app.errors import RefusalError, too_large
from app.files.reading.sheets import Place

MOST_MEMBERS = 2000
_ENTRY_MARK = b"PK\x01\x02"
_DAMAGE = (zipfile.BadZipFile, zlib.error, struct.error, EOFError, RuntimeError, ValueError)


class Allowance:
    """The bytes that one import may still unpack."""

    def __init__(self, limit: int) -> None:
        self._limit = self.left = limit

    def spend(self, size: int, place: Place) -> None:
        self.left -= size
        if self.left < 0:
            refusal = too_large(self._limit)
            hint = "A large table takes far less room as CSV than in a workbook."
            raise RefusalError(refusal.status, refusal.code, f"{place.words}: {refusal} {hint}")


def unzip(data: bytes, place: Place, allowance: Allowance) -> dict[str, bytes]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = _files(archive)
            if len(members) > MOST_MEMBERS:
                raise place.refusal(f"It holds over {MOST_MEMBERS:,} files, which is the limit.")
            allowance.spend(-len(data), place)  # its content counts in its stead
            return {each.filename: _unpacked(archive, each, place, allowance) for each in members}
    except (*_DAMAGE, OverflowError):
        message = "It is damaged, has a password or is packed in an unusual way. Save it again."
        raise place.refusal(message) from None


def _files(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    """Damage to the table of contents can hide a file, and `zipfile` does not notice."""
    entries = archive.infolist()
    if any(_ENTRY_MARK in entry.comment + entry.extra for entry in entries):
        raise zipfile.BadZipFile  # a wrong length made the next entry part of this one
    return [entry for entry in entries if entry.file_size or entry.filename[-1:] != "/"]


def _unpacked(
    archive: zipfile.ZipFile, member: zipfile.ZipInfo, place: Place, allowance: Allowance
) -> bytes:
    """Trusts no declared size: a damaged file may state any.

    Reads one byte more than is declared, since the workbook reader would not stop there.
    """
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise zipfile.BadZipFile
    probe = copy.copy(member)
    probe.file_size += 1
    with archive.open(probe) as stream:
        data = stream.read(min(member.file_size, allowance.left) + 1)
    allowance.spend(len(data), place)
    if len(data) != member.file_size:
        raise zipfile.BadZipFile
    return data
