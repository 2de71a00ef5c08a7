"""Saving and loading: exact, atomic, and suspicious of damage."""

import resource
import signal

import numpy as np
import pytest
from support.states import fingerprint

import peritrich as pt


class MeanEnergy:
    def __init__(self):
        self.total, self.samples = 0.0, 0

    def __call__(self, sim):
        self.total += sim.fluid_field().kinetic_energy.sum()
        self.samples += 1

    def get_state(self):
        return {"total/so far": self.total, "samples": self.samples, "none": np.empty((0, 2))}

    def set_state(self, state):
        self.total, self.samples = float(state["total/so far"]), int(state["samples"])


def small(**arguments):
    sim = pt.Simulation(**{"box": (8, 3, 3), "threads": 1} | arguments)
    sim.run(3)
    return sim


@pytest.mark.parametrize(
    "arguments",
    [
        lambda: {
            "box": (4, 26, 5),
            "acceleration": pt.SineAcceleration(amplitude=(0.01, 0, 0), wavelength=5),
        },
        lambda: {"box": (9, 5, 5), "walls": pt.Slit(axis="x", upper=pt.Wall(velocity=(0, 0.1, 0)))},
        lambda: {
            "box": (104, 24, 24),
            "fluid": pt.Fluid(density=3),
            "swimmers": [pt.Bacterium.ecoli(flagella=2)],
        },
    ],
    ids=["driven", "walls", "swimmer"],
)
def test_a_restart_has_the_same_bits(tmp_path, monkeypatch, arguments):
    monkeypatch.setattr("peritrich.simulation.mpc_system._PIECE", 4096)
    whole, stopped = small(**arguments()), small(**arguments())
    whole.add_observer(expected := MeanEnergy(), every=20)
    whole.run(120)
    stopped.add_observer(MeanEnergy(), every=20)
    stopped.run(50)
    stopped.save(tmp_path / "a.ckpt")
    # An observer's state survives even a load and save without that observer.
    pt.Simulation.load(tmp_path / "a.ckpt").save(tmp_path / "b.ckpt")

    resumed = pt.Simulation.load(tmp_path / "b.ckpt", threads=2)
    assert fingerprint(resumed) == fingerprint(stopped)
    resumed.add_observer(energy := MeanEnergy(), every=20)
    resumed.run(70)
    assert fingerprint(resumed) == fingerprint(whole)
    assert (energy.total, energy.samples) == (expected.total, 6)


def test_an_empty_fluid_is_saved(tmp_path):
    sim = small()
    sim.set_fluid(np.empty((0, 3)), np.empty((0, 3)))
    sim.run(1)
    sim.save(tmp_path / "a.ckpt")
    assert fingerprint(pt.Simulation.load(tmp_path / "a.ckpt")) == fingerprint(sim)


def test_the_step_counts_past_32_bits(tmp_path):
    early, late = small(), small()
    late._system.step += 100 * 2**32
    late.save(tmp_path / "late.ckpt")
    late = pt.Simulation.load(tmp_path / "late.ckpt")
    early.run(1)
    late.run(1)
    assert late.step == 100 * 2**32 + 4
    assert not np.allclose(early.fluid_field().momentum, late.fluid_field().momentum, atol=0.1)


def test_no_damage_goes_unnoticed(tmp_path):
    """A flipped bit must be refused, unless it lies in space that the file does not use."""
    sim, path = small(), tmp_path / "a.ckpt"
    sim.save(path)
    good, expected, refused = path.read_bytes(), fingerprint(sim), 0
    places = range(0, len(good), 97)
    for place in places:
        path.write_bytes(good[:place] + bytes([good[place] ^ 4]) + good[place + 1 :])
        try:
            assert fingerprint(pt.Simulation.load(path, threads=1)) == expected
        except pt.CheckpointError:
            refused += 1
    assert refused > 0.8 * len(places)
    half = len(good) // 2
    for bad in (b"", b"text", good[:half], good[:-1], good[:half] + bytes(len(good) - half)):
        path.write_bytes(bad)
        with pytest.raises(pt.CheckpointError, match="damaged"):
            pt.Simulation.load(path)


@pytest.mark.parametrize("room", [0, 3000, 15_000])
def test_a_failed_write_leaves_the_old_file(tmp_path, room):
    sim, path = small(), tmp_path / "a.ckpt"
    sim.save(path)
    sim.run(1)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, limits[1]))
    try:
        with pytest.raises(pt.CheckpointError, match="cannot write"):
            sim.save(path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)
    assert list(tmp_path.iterdir()) == [path]
    assert pt.Simulation.load(path).step == 3


def test_wrong_paths_and_later_versions_are_named(tmp_path, monkeypatch):
    with pytest.raises(pt.CheckpointError, match="no checkpoint file"):
        pt.Simulation.load(tmp_path / "a.ckpt")
    with pytest.raises(pt.CheckpointError, match="cannot write"):
        small().save(tmp_path / "missing" / "a.ckpt")
    with monkeypatch.context() as later:
        later.setattr(type(small()._system), "checkpoint_version", 99)
        small().save(tmp_path / "a.ckpt")
    with pytest.raises(pt.CheckpointError, match=r"version 99.*Upgrade"):
        pt.Simulation.load(tmp_path / "a.ckpt")


def test_state_that_would_need_code_to_load_is_refused_at_once():
    observer = MeanEnergy()
    observer.total = object()
    with pytest.raises(pt.ParameterError, match="only arrays"):
        small().add_observer(observer)
