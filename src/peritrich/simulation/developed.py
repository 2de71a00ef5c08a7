"""The flow that an MPC fluid starts with, if it does not start at rest.

The swimmer first swims in the Stokes fluid. Its mean forces then drive a steady flow in the box.
That is found on a coarse grid, since the fine part of a flow builds up in a few t0 anyway.
"""

from collections.abc import Callable

import numpy as np
from scipy.ndimage import map_coordinates

from peritrich.model.forces import Trap
from peritrich.model.setup import Setup
from peritrich.model.stokes import Stokes
from peritrich.model.swimmer import Bacterium, Body, Flagellum, Swimmer
from peritrich.simulation.stokes_system import StokesSystem
from peritrich.stokes import periodic

Flow = Callable[[np.ndarray], np.ndarray]

_MOST_CUBES = 96  # along an edge
_SAMPLES = 50
_STIFFEST_TETHER = 2.0  # enough where no noise shakes a particle, and it allows long steps
# For a wound bundle, which any thicker filament would open. The last touches as in the MPC fluid.
_THINNER_RADII = (0.25, 0.12)
# In t0. A cell's flagella must find their places, and traps take up the load.
_CELL_TIME, _PART_TIME = 1000.0, 200.0


def developed_flow(setup: Setup, start: np.ndarray) -> Flow:
    """The velocity at (n, 3) places, round the one swimmer, whose particles are at ``start``."""
    fluid, box = setup.mpc
    twin = StokesSystem(_twin_of(setup, start), threads=1)
    twin.start()
    duration = _CELL_TIME if isinstance(setup.swimmers[0], Bacterium) else _PART_TIME
    stride = max(round(duration / (2 * _SAMPLES * twin.interval)), 1)

    def centre_at(sample: int) -> np.ndarray:
        while (left := sample * stride - twin.step) > 0:
            twin.advance(left, None)
        return twin.swimmers.positions.mean(axis=0)

    grid = np.zeros((*np.minimum(box, _MOST_CUBES), 3))
    spacing, first = np.divide(box, grid.shape[:3]), centre_at(_SAMPLES)
    for sample in range(_SAMPLES + 1, 2 * _SAMPLES + 1):
        centre = centre_at(sample)
        places, forces = periodic.as_forces(*twin.sources())
        periodic.spread(grid, places - centre + start.mean(axis=0), forces, spacing)
    velocity = (centre - first) / (_SAMPLES * stride * twin.interval)
    field = periodic.solve(grid / _SAMPLES, fluid.viscosity, spacing, fluid.density * velocity)
    components = np.ascontiguousarray(np.moveaxis(field, -1, 0))

    def flow(places: np.ndarray) -> np.ndarray:
        at = (places / spacing - 0.5).T
        return np.stack([map_coordinates(c, at, order=1, mode="grid-wrap") for c in components], 1)

    return flow


def _twin_of(setup: Setup, start: np.ndarray) -> Setup:
    """The same swimmer and forces. The filament is as thick as the MPC fluid feels it, or fits."""
    for radius in (setup.fluid._felt_radius, *_THINNER_RADII):
        fluid = Stokes(filament_radius=radius, viscosity=setup.fluid.viscosity)
        free = Setup(fluid=fluid, swimmers=(_rigid(setup.swimmers[0]),), seed=setup.seed)
        if not free.cramped_swimmers():
            break
    shift = free.starting_positions()[0].mean(axis=0) - start.mean(axis=0)
    forces = []
    for force in setup.forces:
        if isinstance(force, Trap) and force.position:
            force = force.model_copy(update={"position": shift + force.position})
        if isinstance(force, Trap) and force.hold != "centre":
            force = force.model_copy(update={"stiffness": min(force.stiffness, _STIFFEST_TETHER)})
        forces.append(force)
    return free.model_copy(update={"forces": forces})


def _rigid(swimmer: Swimmer) -> Swimmer:
    """Without the softness that only the MPC fluid's particles have."""
    if isinstance(swimmer, Body):
        return swimmer.model_copy(update={"bond_stiffness": Body().bond_stiffness})
    if isinstance(swimmer, Flagellum):
        return swimmer.model_copy(update={"triads": "orthonormal"})
    parts = {"body": _rigid(swimmer.body), "filament": _rigid(swimmer.filament)}
    return swimmer.model_copy(update=parts)
