"""Leaves one compressed file for all the versions through which an export grew. This also converts store format 1.

A file is deleted only once its bytes are on the disk in another, so this may be killed at any point.
"""

import hashlib
from collections.abc import Iterator, Sequence
from contextlib import suppress

from sunledger.store.archive import Archive, DamagedArchiveError
from sunledger.store.arrivals import Arrival


def compact(archive: Archive, plants: Sequence[str]) -> None:
    """Compacts the files of these plants. What is damaged stays as it lies."""
    grown = []
    for plant in plants:
        with suppress(DamagedArchiveError):
            for *earlier, last in archive.log(plant).growths:
                _compress(archive, last.sha256)
                if spare := [version for version in earlier if archive.has_file(version.sha256)]:
                    grown.append((spare, last))
    if not grown:
        return
    try:
        # Under another path or plant, the same bytes may be the last version.
        needed = {versions[-1].sha256 for plant in archive.plants() for versions in archive.log(plant).growths}
    except DamagedArchiveError:
        return
    for spare, last in grown:
        for sha256 in set(_contained(spare, archive.find(last.sha256) or b"")) - needed:
            archive.path(sha256).unlink(missing_ok=True)
            archive.uncompressed_path(sha256).unlink(missing_ok=True)


def _compress(archive: Archive, sha256: str) -> None:
    if archive.uncompressed_path(sha256).exists() and (data := archive.find(sha256)) is not None:
        archive.store(sha256, data)
        archive.uncompressed_path(sha256).unlink()


def _contained(versions: Sequence[Arrival], data: bytes) -> Iterator[str]:
    """The hashes of the versions, shortest first, with which the data does begin."""
    digest, done = hashlib.sha256(), 0
    for version in versions:
        digest.update(memoryview(data)[done : version.size])
        done = version.size
        if data and digest.hexdigest() == version.sha256:
            yield version.sha256
