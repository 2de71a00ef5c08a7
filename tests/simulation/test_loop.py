"""Running, observing, and refusing bad input."""

import signal

import numpy as np
import pytest
from support.states import fingerprint

import peritrich as pt
from peritrich.io.config import load_config
from peritrich.model.setup import Setup
from peritrich.simulation import memory


def driven(**arguments):
    return pt.Simulation(box=(5, 26, 6), walls=pt.Slit(), acceleration=(1e-3, 0, 0), **arguments)


def test_threads_chunks_and_looking_do_not_change_the_bits():
    plain, watched = driven(threads=1), driven(threads=3)
    plain.run(230)
    watched.add_observer(lambda sim: (sim.snapshot(), sim.fluid_field(), sim.fluid_velocity()), 7)
    for steps in (1, 0, 98, 131):
        watched.run(steps)
    assert fingerprint(watched) == fingerprint(plain)


def test_neighbouring_seeds_are_unrelated():
    fields = []
    for seed in (1, 2):
        sim = pt.Simulation(box=(12, 12, 12), seed=seed, threads=1)
        sim.run(5)
        fields.append(sim.fluid_field().momentum.ravel())
    assert abs(np.corrcoef(*fields)[0, 1]) < 4 / np.sqrt(len(fields[0]))


def test_observers_are_called_on_their_steps():
    sim, seen = driven(threads=1), []
    sim.add_observer(lambda s: seen.append((s.step, s.time)), every=4)
    sim.run(6)
    sim.run(1e1)
    assert seen == [(step, step * 0.05) for step in (4, 8, 12, 16)]


def test_ctrl_c_waits_for_the_end_of_the_step():
    sim, plain = driven(threads=1), driven(threads=1)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    sim.add_force(
        lambda state: (state.step == 3 and signal.raise_signal(signal.SIGINT)) or np.empty((0, 3))
    )
    try:
        with pytest.raises(KeyboardInterrupt):
            sim.run(10)
    finally:
        signal.signal(signal.SIGINT, previous)
    plain.run(4)
    assert fingerprint(sim) == fingerprint(plain)


@pytest.mark.parametrize("threads", [1, 2])
def test_a_runaway_fluid_stops_and_cannot_be_saved(tmp_path, threads):
    sim = pt.Simulation(box=(8, 4, 4), acceleration=(1e30, 0, 0), threads=threads)
    with pytest.raises(pt.InstabilityError, match="acceleration"):
        sim.run(5)
    with pytest.raises(pt.InstabilityError, match="halfway"):
        sim.save(tmp_path / "broken.ckpt")


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ({"box": (8, 8)}, "box"),
        ({"box": (8, 8, 0)}, "box"),
        ({"box": (8, 8.5, 8)}, "8.5"),
        ({"box": (3000, 3000, 1)}, "2000"),
        ({"box": (2000, 2000, 2000)}, "GB"),
        ({"seed": -1}, "seed"),
        ({"threads": 0}, "threads"),
        ({"acceleration": (0, float("nan"), 0)}, "acceleration"),
        ({"acceleration": pt.SineAcceleration(amplitude=(1, 0, 0), wavelength=5)}, "wavelength"),
    ],
)
def test_impossible_set_ups_are_refused(arguments, named):
    with pytest.raises(pt.ParameterError, match=named):
        pt.Simulation(**{"box": (8, 8, 8)} | arguments)


@pytest.mark.parametrize(
    ("call", "named"),
    [
        (lambda sim: sim.run(-1), "steps = -1"),
        (lambda sim: sim.run(2.5), "steps = 2.5"),
        (lambda sim: sim.add_observer(print, every=0), "every = 0"),
        (lambda sim: sim.add_force(3), "callable"),
        (lambda sim: sim.set_fluid([[1, 1, 1]], [[0, 0]]), "shape"),
        (lambda sim: sim.set_fluid([[1, 1, 1]], [[0, np.inf, 0]]), "inf"),
        (lambda sim: sim.set_fluid([[1, 1, 7]], [[0, 0, 0]]), "behind a wall"),
        (lambda sim: pt.Slit(upper=pt.Wall(velocity=(0, 0, 0.1))), "plane"),
    ],
)
def test_bad_calls_change_nothing(call, named):
    sim = driven(threads=1)
    before = fingerprint(sim)
    with pytest.raises(pt.ParameterError, match=named):
        call(sim)
    assert fingerprint(sim) == before


@pytest.mark.parametrize(
    ("membership", "file"),
    [
        ("0::/jobs/7/step", "jobs/7/memory.max"),
        ("5:cpu:/other\n4:memory:/jobs/7", "memory/jobs/7/memory.limit_in_bytes"),
    ],
    ids=["cgroup v2, set on a parent", "cgroup v1"],
)
def test_a_control_groups_limit_counts(tmp_path, monkeypatch, membership, file):
    files = {
        "proc/self/cgroup": membership,
        "sys/fs/cgroup/memory.max": "max",
        f"sys/fs/cgroup/{file}": "500000000\n",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    limit = memory.memory_limit(tmp_path)
    monkeypatch.setattr(memory, "memory_limit", lambda: limit)
    memory.check_memory(Setup(box=(32, 32, 32)))
    with pytest.raises(pt.ParameterError, match=r"needs \d\.\d GB .* allows 0\.5 GB"):
        memory.check_memory(Setup(box=(120, 120, 120)))


@pytest.mark.parametrize(
    ("space", "field", "advice"),
    [
        ({"box": (100, 100, 100)}, {}, "smaller box"),
        ({"fluid": pt.Stokes()}, {"field_box": (100, 100, 100)}, "smaller output.field_box"),
    ],
)
def test_a_flow_field_that_cannot_fit_is_refused_before_the_run(
    tmp_path, monkeypatch, space, field, advice
):
    plain = space | {"steps": 10, "swimmers": [pt.Body()]}
    room = memory.memory_needed(load_config(plain)) + 50 * 100**3
    monkeypatch.setattr(memory, "memory_limit", lambda: room)
    with pytest.raises(pt.ParameterError, match=advice):
        pt.run(plain | {"output": {"field_every": 5} | field}, tmp_path / "run")
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize("name", ["torque", "seed", "step", "threads"])
def test_a_setting_cannot_be_assigned(name):
    with pytest.raises(AttributeError, match=f"{name} cannot be set.*Make a new one"):
        setattr(driven(threads=1), name, 2)


def test_particles_too_light_for_the_speed_limit_are_named():
    body = pt.Body(
        diameter=3, length=6, particles_per_ring=18, particle_mass=0.1, bond_stiffness=50
    )
    sim = pt.Simulation(box=(16, 12, 12), swimmers=[body], threads=1)
    with pytest.raises(pt.InstabilityError, match=r"particle_mass = 0\.1"):
        sim.run(50)
