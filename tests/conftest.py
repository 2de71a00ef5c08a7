import os
import sys

import pytest
from hypothesis import settings

# Test workers already use every core. This must be set before NumPy is first imported.
for variable in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"):
    os.environ.setdefault(variable, "1")

# No deadline: an example may be the one that compiles a kernel.
settings.register_profile("repeatable", derandomize=True, deadline=None, max_examples=40)
settings.load_profile("repeatable")


@pytest.fixture
def no_pictures(monkeypatch):
    """For tests that make several runs: a tiny run takes less time than its pictures."""
    monkeypatch.setattr("peritrich.runs.lifecycle.draw_pictures", lambda *_: None)


@pytest.fixture
def peritrich(tmp_path, monkeypatch, capsys):
    """The command, in this process and in `tmp_path`. A call gives its exit code and its text."""
    from peritrich.cli import main

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["peritrich", *arguments])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, "".join(capsys.readouterr())

    monkeypatch.chdir(tmp_path)
    return call
