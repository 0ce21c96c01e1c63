"""Zip files, unpacked within the size limit. A modern workbook is one too."""

import copy
import io
import struct
import zipfile
import zlib

from app.errors import RefusalError, too_large
from app.files.reading.sheets import Place

MOST_MEMBERS = 2000
_DAMAGE = (zipfile.BadZipFile, zlib.error, struct.error, EOFError, RuntimeError, ValueError)


class Allowance:
    """The bytes that one import may still unpack."""

    def __init__(self, limit: int) -> None:
        self._limit = self._left = limit

    def spend(self, size: int, place: Place) -> None:
        self._left -= size
        if self._left < 0:
            refusal = too_large(self._limit)
            hint = "A large table takes far less room as CSV than in a workbook."
            raise RefusalError(refusal.status, refusal.code, f"{place.words}: {refusal} {hint}")


def unzip(data: bytes, place: Place, allowance: Allowance) -> dict[str, bytes]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [member for member in archive.infolist() if member.filename[-1:] != "/"]
            if len(members) > MOST_MEMBERS:
                raise place.refusal(f"It holds over {MOST_MEMBERS:,} files, which is the limit.")
            allowance.spend(sum(member.file_size for member in members) - len(data), place)
            return {member.filename: _unpacked(archive, member) for member in members}
    except (*_DAMAGE, OverflowError):
        message = "It is damaged, has a password or is packed in an unusual way. Save it again."
        raise place.refusal(message) from None


def _unpacked(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    """Reads one byte more than is declared, since the workbook reader would not stop there."""
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise zipfile.BadZipFile
    probe = copy.copy(member)
    probe.file_size += 1
    with archive.open(probe) as stream:
        data = stream.read(probe.file_size)
    if len(data) != member.file_size:
        raise zipfile.BadZipFile
    return data
