"""The one place that tells the two fluids apart. Nothing here loads an engine before it must."""

from typing import TYPE_CHECKING, Any

from peritrich.model.setup import Setup
from peritrich.model.stokes import Stokes
from peritrich.simulation import mpc_costs, stokes_costs

if TYPE_CHECKING:
    from peritrich.simulation.system import System


def system_for(setup: Setup, threads: int, header: dict[str, Any] | None = None) -> "System":
    if isinstance(setup.fluid, Stokes):
        from peritrich.simulation.stokes_system import StokesSystem

        return StokesSystem(setup, threads, header)
    from peritrich.simulation.mpc_system import MpcSystem

    return MpcSystem(setup, threads, header)


def costs_of(setup: Setup) -> "mpc_costs.Costs | stokes_costs.Costs":
    return (stokes_costs if isinstance(setup.fluid, Stokes) else mpc_costs).Costs(setup)
