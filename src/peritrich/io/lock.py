"""Only one process at a time writes to a folder."""

import errno
import json
import os
import socket
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import psutil
from filelock import FileLock, Timeout

from peritrich.compute.disk import UNSUPPORTED
from peritrich.errors import ParameterError

LOCK, LEASE = ".lock", ".lock-lease"
_RENEWAL_SECONDS, _EXPIRY_SECONDS = 5.0, 120.0


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """The operating system holds the lock if it can, so a killed process leaves none behind."""
    folder.mkdir(parents=True, exist_ok=True)
    if not _has_flock(folder):
        with _leased(folder / LEASE):
            yield
        return
    try:
        held = FileLock(folder / LOCK, timeout=0).acquire()
    except Timeout:
        raise ParameterError(
            f"{folder} is in use: another process is writing to it. Wait for it, or stop it."
        ) from None
    with held:
        yield


def _has_flock(folder: Path) -> bool:
    if os.name != "posix":
        return True
    import fcntl

    with tempfile.TemporaryFile(dir=folder, prefix=LOCK) as probe:
        try:
            fcntl.flock(probe.fileno(), fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            if error.errno in (*UNSUPPORTED, errno.ENOLCK):
                return False
            raise
    return True


@contextmanager
def _leased(lease: Path) -> Iterator[None]:
    """A file that names its holder, who touches it to show other machines that it is alive."""
    own = {"host": socket.gethostname(), "pid": os.getpid()}
    if lease.exists() and _is_abandoned(lease):
        lease.unlink(missing_ok=True)
    try:
        with lease.open("x", encoding="utf-8") as file:
            json.dump(own, file)
    except FileExistsError:
        raise ParameterError(
            f"{lease.parent} is in use on {_holder(lease).get('host', 'another machine')}. Wait "
            f"for that job, or stop it. If it was killed, wait {_EXPIRY_SECONDS:.0f} seconds or "
            f"delete {lease}."
        ) from None
    done = threading.Event()

    def renew() -> None:
        while not done.wait(_RENEWAL_SECONDS):
            with suppress(OSError):
                os.utime(lease)

    threading.Thread(target=renew, daemon=True).start()
    try:
        yield
    finally:
        done.set()
        if _holder(lease) == own:
            lease.unlink()


def _holder(lease: Path) -> dict[str, Any]:
    try:
        return json.loads(lease.read_bytes())
    except (OSError, ValueError):
        return {}


def _is_abandoned(lease: Path) -> bool:
    holder = _holder(lease)
    if holder.get("host") == socket.gethostname():
        return not psutil.pid_exists(holder["pid"])
    # The machines' clocks may differ, so ask the file system for the time.
    with tempfile.TemporaryFile(dir=lease.parent, prefix=LOCK) as fresh:
        return os.fstat(fresh.fileno()).st_mtime - lease.stat().st_mtime > _EXPIRY_SECONDS
