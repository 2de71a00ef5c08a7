"""Molecular dynamics without a fluid."""

import numpy as np
import pytest
from support.cells import SHORT_FILAMENT, SMALL_BODY, advance, dry, forces_at, frozen, small_cell
from support.energy import Energy

import peritrich as pt
from peritrich.simulation.swimmers import thermalise


def kinetic_energy(mechanics):
    return mechanics.masses @ np.sum(mechanics.velocities**2, axis=1) / 2


def momenta(mechanics):
    momentum = mechanics.masses[:, None] * mechanics.velocities
    return np.r_[momentum.sum(axis=0), np.cross(mechanics.positions, momentum).sum(axis=0)]


def energy_errors(substeps):
    mechanics = dry(pt.Bacterium.ecoli(torque=0), substeps=substeps)
    potential = Energy(mechanics)
    thermalise(mechanics, seed=1)
    start, errors = kinetic_energy(mechanics), []
    for _ in range(8):
        advance(mechanics, 25)
        errors.append((kinetic_energy(mechanics) + potential(mechanics.positions)) / start - 1)
    return np.array(errors)


def test_energy_is_conserved_to_second_order_in_the_time_step():
    usual, halved = energy_errors(25), energy_errors(50)
    assert np.abs(usual).max() < 5e-3
    assert np.ptp(usual) < 1e-3
    assert usual.mean() / halved.mean() == pytest.approx(4, rel=0.15)


def test_motors_conserve_momentum_and_angular_momentum():
    mechanics = dry(pt.Bacterium.ecoli(ramp_time=0))
    thermalise(mechanics, seed=1)
    before, heat = momenta(mechanics), kinetic_energy(mechanics)
    advance(mechanics, 60)
    assert momenta(mechanics) == pytest.approx(before, abs=1e-5)
    assert kinetic_energy(mechanics) > 0.55 * heat  # half would be left without the motors' work


def relaxed_rod(rod, loads):
    """The shape of a straight rod under balanced loads, by Newton's method on the real forces."""
    mechanics = frozen(rod)
    rest = mechanics.positions.copy()
    nudges = 1e-6 * np.eye(rest.size).reshape(-1, *rest.shape)
    hessian = np.array(
        [forces_at(mechanics, rest - n) - forces_at(mechanics, rest + n) for n in nudges]
    )
    hessian = hessian.reshape(rest.size, -1) / 2e-6
    return rest, np.linalg.lstsq(hessian, loads(rest).ravel(), rcond=1e-8)[0].reshape(-1, 3)


@pytest.mark.parametrize(("bending", "twist"), [(5e4, 5e4), (2e4, 8e4)])
@pytest.mark.parametrize("axis", np.eye(3), ids=["twist", "bend about y", "bend about z"])
def test_measured_stiffness_is_the_stated_one(axis, bending, twist):
    """Opposite couples M on the ends turn each joint between them by M / K."""
    n = 12
    rod = pt.Flagellum(radius=0, segments=n, bending_stiffness=bending, twist_stiffness=twist)

    def octahedron(x, segment):
        particles = np.r_[segment, segment + 1, n + 1 + segment + n * np.arange(4)]
        return particles, x[particles] - x[particles].mean(axis=0)

    def couples(x):
        loads = np.zeros_like(x)
        for segment, sign in ((0, -1), (n - 1, 1)):
            particles, arms = octahedron(x, segment)
            loads[particles] = sign * np.cross(axis, arms)  # Σ r⊥² = 1, so the couple is 1
        return loads

    rest, shift = relaxed_rod(rod, couples)
    angles = [
        np.cross(arms, shift[p]).sum(axis=0) @ axis
        for p, arms in (octahedron(rest, s) for s in (2, 9))
    ]
    assert 7 / (angles[1] - angles[0]) == pytest.approx(twist if axis[0] else bending, rel=0.005)


@pytest.mark.parametrize(
    "pair",
    [
        (SMALL_BODY, SMALL_BODY),
        (small_cell(), small_cell()),
        (SMALL_BODY, pt.Flagellum(radius=0, segments=8)),
    ],
    ids=["bodies", "cells", "body and rod"],
)
def test_head_on_collision_across_the_periodic_edge(pair):
    """At 0.3 each, twenty times a swimming speed."""
    places = [((72, 20, 20), (1, 0, 0)), ((8, 20, 20), (-1, 0, 0))]
    placed = [
        s.model_copy(update={"position": p, "direction": d})
        for s, (p, d) in zip(pair, places, strict=True)
    ]
    mechanics = dry(*placed, box=(80, 40, 40))
    potential, (left, right) = Energy(mechanics), mechanics.slices
    mechanics.velocities[left, 0], mechanics.velocities[right, 0] = 0.3, -0.3
    start, momentum = kinetic_energy(mechanics), momenta(mechanics)[:3]
    assert mechanics.groups() == [(0,), (1,)]
    advance(mechanics, 400)
    assert mechanics.velocities[right, 0].mean() > mechanics.velocities[left, 0].mean()
    assert mechanics.positions[right, 0].mean() + 80 > mechanics.positions[left, 0].mean()
    assert kinetic_energy(mechanics) + potential(mechanics.positions) == pytest.approx(
        start, rel=0.02
    )
    assert momenta(mechanics)[:3] == pytest.approx(momentum, abs=1e-7)


def test_a_cell_bounces_off_a_wall():
    mechanics = dry(small_cell(), box=(40, 20, 16), walls=pt.Slit(axis="z"))
    mechanics.velocities[:, 2] = -0.3
    lowest = []
    for step in range(500):
        advance(mechanics, 1, first=step)
        lowest.append(mechanics.positions[:, 2].min())
    assert 0.3 < min(lowest) < 0.56
    assert mechanics.velocities[:, 2].mean() > 0


def test_grouping_does_not_change_the_motion(monkeypatch):
    swimmers = small_cell(torque=500), SHORT_FILAMENT, SMALL_BODY
    apart = dry(*swimmers)
    monkeypatch.setattr("peritrich.mechanics.groups._DRIFT", 100)
    together = dry(*swimmers)
    for mechanics in (apart, together):
        thermalise(mechanics, seed=2)
        advance(mechanics, 20)
    assert (len(apart.groups()), len(together.groups())) == (3, 1)
    assert np.array_equal(apart.positions, together.positions)


def test_an_external_force_gives_its_impulse():
    mechanics = dry(small_cell(), SHORT_FILAMENT)
    external = np.random.default_rng(3).standard_normal(mechanics.positions.shape)
    advance(mechanics, 10, external=external)
    for part in mechanics.slices:
        momentum = mechanics.masses[part] @ mechanics.velocities[part]
        assert momentum == pytest.approx(external[part].sum(axis=0) * 0.5)


@pytest.mark.parametrize("speed", [1e3, np.nan, np.inf])
def test_an_instability_stops_the_step_and_names_a_cause(speed):
    mechanics = dry(small_cell())
    mechanics.velocities[-1, 0] = speed
    with pytest.raises(pt.InstabilityError, match=r"step 8 .*swimmers\[0\].*substeps"):
        advance(mechanics, 1, first=7)


@pytest.mark.parametrize(
    "swimmer",
    [
        pt.Body(bond_stiffness=1e6),
        pt.Body(diameter=2, length=6, particles_per_ring=12, bond_stiffness=1e6),
        pt.Flagellum(bond_stiffness=1e7),
        pt.Flagellum(bending_stiffness=1e7),
        pt.Flagellum(twist_stiffness=1e7),
        pt.Flagellum(bond_stiffness=8e6, bending_stiffness=3e6, twist_stiffness=1.2e7),
    ],
    ids=["body", "thin body", "bonds", "bending", "twist", "all three"],
)
def test_the_fewest_substeps_that_are_accepted_are_stable(swimmer):
    with pytest.raises(pt.ParameterError, match="substeps to at least") as refusal:
        dry(swimmer)
    fewest = int(str(refusal.value).split("at least ")[1].split()[0].rstrip(".;"))
    mechanics = dry(swimmer, substeps=fewest)
    thermalise(mechanics, seed=1)
    start = kinetic_energy(mechanics)
    advance(mechanics, 20)
    assert kinetic_energy(mechanics) < start
