"""An HDF5 file of checksummed arrays that appears whole or not at all."""

import io
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from peritrich.compute.disk import sync_file, sync_folder

# From this version of the format on, HDF5 checksums all of its own metadata.
_FORMAT = ("v110", "v110")


def _crc32(array: Any, start: int = 0) -> int:
    return zlib.crc32(np.ascontiguousarray(array).reshape(-1).view(np.uint8).data, start)


class _ForgivingFile(io.FileIO):
    """Keeps a failed write from HDF5, which cannot close a file after one, and remembers it."""

    failure: OSError | None = None

    def write(self, data: Any) -> int:
        rest = memoryview(data).cast("B")
        size = len(rest)
        try:
            while len(rest) and self.failure is None:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self.failure = error
        return size

    def truncate(self, size: int | None = None, /) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.failure = self.failure or error
            return 0


class Writer:
    """Writes beside ``path``. Nothing at ``path`` changes before ``commit``."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._partial = path.with_name(f".{path.name}.partial")
        self._raw = _ForgivingFile(self._partial, "w+")
        self._file = h5py.File(self._raw, "w", libver=_FORMAT)
        self._progress: dict[str, tuple[int, int]] = {}  # rows written, and their checksum

    def write(self, name: str, array: np.ndarray) -> None:
        self._file[name] = array
        self._file[name].attrs["crc32"] = np.uint32(_crc32(array))

    def append(self, name: str, rows: np.ndarray, total: int) -> None:
        """Write the next rows of an array that will have ``total`` of them."""
        if name not in self._progress:
            self._file.create_dataset(name, (total, *rows.shape[1:]), rows.dtype)
        start, checksum = self._progress.get(name, (0, 0))
        self._file[name][start : start + len(rows)] = rows
        self._progress[name] = (start + len(rows), _crc32(rows, checksum))
        self._raise_any_failure()

    def commit(self) -> None:
        for name, (_, checksum) in self._progress.items():
            self._file[name].attrs["crc32"] = np.uint32(checksum)
        self._file.close()
        self._raise_any_failure()
        sync_file(self._raw.fileno())
        self._raw.close()
        self._partial.replace(self._path)
        sync_folder(self._path.parent)

    def discard(self) -> None:
        """Remove whatever was not committed."""
        self._file.close()
        self._raw.close()
        self._partial.unlink(missing_ok=True)

    def _raise_any_failure(self) -> None:
        if self._raw.failure is not None:
            raise self._raw.failure


class UnreadableError(Exception):
    """The file cannot be read now, which says nothing about its content."""


class _WatchedFile(io.FileIO):
    """Remembers a failed read, which HDF5 would report just as it reports damage."""

    failure: OSError | None = None

    def readinto(self, buffer: Any, /) -> int:
        room, filled = memoryview(buffer).cast("B"), 0
        try:
            while filled < len(room) and (count := super().readinto(room[filled:])):
                filled += count
        except OSError as error:
            self.failure = error
            raise
        return filled


@contextmanager
def reading(path: Path) -> Iterator["Reader"]:
    """HDF5 gets an open file, so neither its locks nor its other open files are in the way."""
    try:
        raw = _WatchedFile(path)
    except OSError as error:
        raise UnreadableError(error.strerror) from None
    try:
        with raw, h5py.File(raw, "r") as file:
            yield Reader(file)
    except Exception:
        if raw.failure is not None:
            raise UnreadableError(raw.failure.strerror) from None
        raise


class Reader:
    def __init__(self, file: h5py.File) -> None:
        self._file = file

    def read(self, name: str) -> np.ndarray:
        array = np.asarray(self._dataset(name)[()])
        self._compare(name, _crc32(array))
        return array

    def pieces(self, name: str, rows: int) -> Iterator[np.ndarray]:
        """The array, so many rows at a time. Damage is raised after the last piece."""
        dataset, checksum = self._dataset(name), 0
        for start in range(0, len(dataset), rows):
            piece = dataset[start : start + rows]
            checksum = _crc32(piece, checksum)
            yield piece
        self._compare(name, checksum)

    def _dataset(self, name: str) -> h5py.Dataset:
        dataset = self._file[name]
        # Filters are plug-ins, and external storage is other files: a checkpoint needs neither.
        if dataset.chunks or dataset.external or dataset.is_virtual or dataset.file != self._file:
            raise ValueError(f"{name} is not stored as a plain array")
        return dataset

    def _compare(self, name: str, checksum: int) -> None:
        if checksum != self._file[name].attrs["crc32"]:
            raise ValueError(f"the checksum of {name} is wrong")
