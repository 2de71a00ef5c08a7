"""The rotary motor: its torque on a flagellum's first segment."""

from peritrich.compute.jit import inline
from peritrich.compute.simd import Triple
from peritrich.compute.triples import times
from peritrich.model.motors import Motor, Schedule
from peritrich.model.swimmer import Bacterium, Flagellum, Swimmer


def motors_of(swimmer: Swimmer, seed: int, number: int) -> list[Motor]:
    """One for each flagellum. That of a flagellum on its own has no torque."""
    if not isinstance(swimmer, Bacterium):
        return [Motor(0, 0, Schedule(), ())] if isinstance(swimmer, Flagellum) else []
    drives = enumerate(zip(swimmer._torques, swimmer._programs, strict=True))
    return [
        Motor(torque, swimmer.ramp_time, program, (seed, number, n))
        for n, (torque, program) in drives
    ]


@inline
def motor_couple(first_tangent: Triple, torque: float) -> Triple:
    """The motor's axis is the first segment's own."""
    return times(first_tangent, torque)
