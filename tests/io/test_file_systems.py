"""Cluster file systems that lack flock or fsync."""

import errno
import json
import os
import socket
import time

import pytest

import peritrich as pt
from peritrich.io import lock

FLUID = {"box": [4, 4, 4], "steps": 4}


def failing_with(code):
    def fail(*arguments):
        raise OSError(code, os.strerror(code))

    return fail


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOTSUP])
def test_a_run_needs_no_fsync_but_notices_one_that_fails(tmp_path, monkeypatch, code):
    monkeypatch.setattr(os, "fsync", failing_with(code))
    assert pt.run(FLUID, tmp_path).summary["run"]["status"] == "finished"
    monkeypatch.setattr(os, "fsync", failing_with(errno.EIO))
    with pytest.raises(pt.CheckpointError, match="Input/output"):
        pt.resume(tmp_path, steps=8)


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_without_flock_a_second_writer_is_still_kept_out(tmp_path, monkeypatch, code):
    monkeypatch.setattr("fcntl.flock", failing_with(code))
    pt.run(FLUID, tmp_path)
    with lock.locked(tmp_path), pytest.raises(pt.ParameterError, match="in use"):
        pt.resume(tmp_path, steps=8)
    assert pt.resume(tmp_path, steps=8).summary["run"]["step"] == 8


def test_the_lease_of_a_killed_job_is_taken_over(tmp_path, monkeypatch):
    monkeypatch.setattr("fcntl.flock", failing_with(errno.ENOSYS))
    pt.run(FLUID, tmp_path)
    lease = tmp_path / lock.LEASE
    lease.write_text(json.dumps({"host": socket.gethostname(), "pid": 2**30}))
    pt.resume(tmp_path)
    lease.write_text(json.dumps({"host": "another-node", "pid": 2**30}))
    with pytest.raises(pt.ParameterError, match=r"on another-node.* delete .*lease"):
        pt.resume(tmp_path)
    os.utime(lease, (0, time.time() - 200))
    pt.resume(tmp_path)
    assert not lease.exists()


def test_a_living_job_renews_its_lease(tmp_path, monkeypatch):
    monkeypatch.setattr("fcntl.flock", failing_with(errno.ENOSYS))
    monkeypatch.setattr(lock, "_RENEWAL_SECONDS", 0.01)
    lease = tmp_path / lock.LEASE
    with lock.locked(tmp_path):
        os.utime(lease, (0, 0))
        assert any(time.sleep(0.01) or lease.stat().st_mtime for _ in range(6000))
