"""Walls on each axis: single flights, and the closed forms for channel flow."""

import numpy as np
import pytest
from support.flows import add_flow, mean_and_error, sample_layers

import peritrich as pt

AXES = pytest.mark.parametrize("axis", range(3), ids=list("xyz"))
SLOW_AXES = [pytest.param(n, id=name, marks=pytest.mark.slow) for n, name in enumerate("xy")]
GAP = 16
HEIGHTS = np.arange(GAP) + 0.5


def channel(axis, width, acceleration=(0, 0, 0), **walls):
    box = [width] * 3
    box[axis] = GAP
    slit = pt.Slit(axis="xyz"[axis], **walls)
    return pt.Simulation(box=box, walls=slit, acceleration=acceleration, seed=axis, threads=1)


def fly(axis, gap, position, velocity, **walls):
    """One particle for one time unit. Arguments and result are written for walls across z."""
    turn = (axis + 1) % 3
    walls = {
        side: pt.Wall(slip=wall.slip, velocity=np.roll(wall.velocity, turn))
        for side, wall in walls.items()
    }
    sim = pt.Simulation(
        box=np.roll([20, 20, gap], turn),
        fluid=pt.Fluid(density=1e-9, collision_time=1),
        walls=pt.Slit(axis="xyz"[axis], **walls),
        threads=1,
    )
    sim.set_fluid([np.roll(position, turn)], [np.roll(velocity, turn)])
    sim.run(1)
    fluid = sim.snapshot().fluid
    return np.roll([fluid.positions[0], fluid.velocities[0]], -turn, axis=1)


@AXES
@pytest.mark.parametrize(
    ("gap", "position", "velocity", "walls", "expected"),
    [
        (5, (3, 3, 0.25), (2, -4, -1), {}, [(2, 5, 0.75), (-2, 4, 1)]),
        (5, (3, 3, 5), (2, 1, 1), {}, [(1, 2, 4), (-2, -1, -1)]),
        (5, (3, 3, 0), (2, 1, 1), {}, [(5, 4, 1), (2, 1, 1)]),
        (1, (3, 3, 0.5), (9, 4.5, 2.25), {}, [(4, 3.5, 0.75), (9, 4.5, 2.25)]),
        (5, (3, 3, 0.25), (2, -4, -1), {"lower": pt.Wall(slip=True)}, [(5, 19, 0.75), (2, -4, 1)]),
        (
            5, (3, 3, 4.5), (2, 0, 1), {"upper": pt.Wall(velocity=(0.5, 0.25, 0))},
            [(3.5, 3.25, 4.5), (-1, 0.5, -1)],
        ),
    ],
    ids=["back", "from the upper wall", "from the lower wall", "twice", "free slip", "moving"],
)  # fmt: skip
def test_one_flight(axis, gap, position, velocity, walls, expected):
    np.testing.assert_allclose(fly(axis, gap, position, velocity, **walls), expected, atol=2e-5)


@pytest.mark.parametrize("axis", [*SLOW_AXES, pytest.param(2, id="z")])
@pytest.mark.parametrize(
    ("g", "width"),
    [(0.016, 16), pytest.param(0.008, 48, marks=pytest.mark.slow)],
    ids=["strong", "gentle"],
)
def test_poiseuille_flow(axis, g, width):
    along = (axis + 1) % 3
    direction = np.eye(3)[along]
    sim = channel(axis, width, acceleration=g * direction)
    add_flow(sim, lambda r: np.outer(0.7 * g * r[:, axis] * (GAP - r[:, axis]), direction))
    sim.run(2000)
    count, momentum, energy = sample_layers(sim, axis, samples=1200, every=10)

    def fit(profile):
        a, b, c = np.polyfit(HEIGHTS[1:-1], profile[1:-1], 2)
        lower, upper = np.sort(np.roots([a, b, c - a / 12]))  # layers average the parabola
        return -10 * g / (2 * a), (upper - lower - GAP) / 2

    profiles = momentum[..., along] / count
    fits = np.array([fit(block.mean(axis=0)) for block in np.split(profiles, 10)])
    (viscosity, slip), errors = mean_and_error(fits)
    print(f"viscosity {viscosity:.3f} ± {errors[0]:.3f}, slip {slip:.3f} ± {errors[1]:.3f}")
    assert viscosity == pytest.approx(6.89, rel=0.03)
    assert abs(slip) < 0.15
    np.testing.assert_allclose(count.mean(axis=0) / width**2, 10, rtol=0.01)
    thermal = energy - (momentum**2).sum(axis=-1) / (2 * count)
    np.testing.assert_allclose((thermal / (1.5 * count)).mean(axis=0), 1, rtol=0.01)


def test_couette_flow_is_linear():
    speed = 0.6
    sim = channel(
        2, 14, lower=pt.Wall(velocity=(-speed, 0, 0)), upper=pt.Wall(velocity=(speed, 0, 0))
    )
    sim.run(2000)
    count, momentum, _ = sample_layers(sim, 2, samples=400, every=10)
    profile = (momentum[..., 0] / count).mean(axis=0)
    slope, intercept = np.polyfit(HEIGHTS, profile, 1)
    assert slope == pytest.approx(2 * speed / GAP, rel=0.03)
    np.testing.assert_allclose(profile, slope * HEIGHTS + intercept, atol=0.02 * speed)


@pytest.mark.slow
def test_couette_flow_has_the_right_stress():
    """Once one wall lets go, the fluid loses momentum as fast as the other one takes it."""
    speed, width, steps = 0.5, 40, 300
    lower, upper = (pt.Wall(velocity=(sign * speed, 0, 0)) for sign in (-1, 1))
    couette = channel(2, width, lower=lower, upper=upper)
    add_flow(couette, lambda r: np.outer(2 * r[:, 2] / GAP - 1, (speed, 0, 0)))
    couette.run(1000)
    stresses = []
    for seed in range(30):
        couette.run(200)
        walls = pt.Slit(lower=lower, upper=pt.Wall(slip=True))
        released = pt.Simulation(couette.box, walls=walls, seed=10 + seed, threads=1)
        fluid = couette.snapshot().fluid
        released.set_fluid(fluid.positions, fluid.velocities)
        released.run(steps)
        lost = couette.fluid_velocity()[0] - released.fluid_velocity()[0]
        stresses.append(10 * GAP * lost / released.time / (6.89 * 2 * speed / GAP))
    ratio, error = mean_and_error(np.array(stresses))
    print(f"stress over viscosity times shear rate: {ratio:.3f} ± {error:.3f}")
    assert ratio == pytest.approx(1, abs=0.03)


def test_free_slip_walls_take_no_momentum_along_them():
    sim = channel(1, 6, lower=pt.Wall(slip=True), upper=pt.Wall(slip=True))
    add_flow(sim, lambda _: (0.2, 0, -0.1))
    sim.run(1000)
    np.testing.assert_allclose(sim.fluid_velocity()[::2], (0.2, -0.1), atol=1e-6)
    assert len(sim.snapshot().fluid.positions) == 10 * 36 * GAP
