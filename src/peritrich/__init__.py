"""Swimming flagellated bacteria in a fluctuating fluid.

The names in ``__all__`` are the public API. Every other module and name is private.
"""

from importlib import import_module
from typing import Any

# Names load on first use, so that the command line answers without importing Numba.
_HOMES = {
    "CheckpointError": "errors",
    "InstabilityError": "errors",
    "ParameterError": "errors",
    "PeritrichError": "errors",
    "PeritrichWarning": "errors",
    "Bacterium": "model.swimmer",
    "Body": "model.swimmer",
    "Flagellum": "model.swimmer",
    "Form": "model.swimmer",
    "Schedule": "model.motors",
    "Switching": "model.motors",
    "Load": "model.forces",
    "Trap": "model.forces",
    "Fluid": "model.fluid",
    "SineAcceleration": "model.fluid",
    "Stokes": "model.stokes",
    "Floor": "model.stokes",
    "Slit": "model.fluid",
    "Wall": "model.fluid",
    "run": "api",
    "resume": "api",
    "measure": "api",
    "reproduce": "api",
    "predict": "measurements.prediction",
    "read_run": "runs.results",
    "report": "api",
    "find_tumbles": "analysis.tumbles",
    "Simulation": "simulation.loop",
}

__all__ = ["theory"]
__all__ += sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    if name == "theory":
        return import_module(f"{__name__}.theory")
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
