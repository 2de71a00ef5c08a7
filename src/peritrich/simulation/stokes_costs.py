"""What a set-up in the Stokes fluid needs, without building it."""

from peritrich.compute.launch import SWITCH
from peritrich.compute.ranks import world
from peritrich.errors import ParameterError
from peritrich.model.setup import Setup
from peritrich.model.swimmer import parts_of

_FEWEST_SHELL_BEADS, _SHELL_BEADS_PER_SLENDERNESS = 150, 54
_PER_SOLUTE_PARTICLE = 400  # bytes, as are the following
_PER_BEAD = 6000
_PER_FIELD_CUBE = 150  # while its flow is solved for
_PER_PAIR_IN_A_SHELL = 250  # while its mobility is inverted
_CONTACTS_PER_SEGMENT = 0.5
_PER_CONTACT, _PER_PAIR_OF_CONTACTS = 6000, 16
_PAIR_SECONDS, _BEAD_SECONDS = 7e-9, 1.2e-6  # in one step, on one core
_PER_TRACER, _TRACER_PAIR_SECONDS = 250, 2e-9  # bytes, and for each bead in one step
_IMAGE_COST = 3.0
_FORMS_COST = 2.0  # their band is wider, and their changes take shorter steps
_PAIRS_THAT_FILL_A_CORE = 25_000


class Costs:
    fluid_particles = 0

    def __init__(self, setup: Setup) -> None:
        self._setup, self._segments, self._shells = setup, 0, []
        field = " or a smaller output.field_box" if setup._field_cubes else ""
        self.advice = f"Use fewer swimmers{field}, or ask for more memory"
        for swimmer in setup.swimmers:
            body, filament = parts_of(swimmer)
            self._segments += getattr(swimmer, "flagella", 1) * filament.segments if filament else 0
            if body:
                slender = _SHELL_BEADS_PER_SLENDERNESS * body.length / body.diameter
                self._shells.append(max(_FEWEST_SHELL_BEADS, slender))
        self._has_forms = any(f and f.forms for _, f in map(parts_of, setup.swimmers))
        self._beads = self._segments + sum(self._shells)
        self._tracers = setup.tracers._number if setup.tracers else 0
        self.subject = f"a set-up with {len(setup.swimmers)} swimmers"
        self.checkpoint_bytes = 500 * self._beads + 72 * self._tracers

    def memory(self) -> float:
        contacts = _CONTACTS_PER_SEGMENT * self._segments
        return (
            sum(swimmer.particle_count for swimmer in self._setup.swimmers) * _PER_SOLUTE_PARTICLE
            + self._beads * _PER_BEAD
            + self._tracers * _PER_TRACER
            + self._setup._field_cubes * _PER_FIELD_CUBE
            + max(self._shells, default=0) ** 2 * _PER_PAIR_IN_A_SHELL
            + contacts * (_PER_CONTACT + contacts * _PER_PAIR_OF_CONTACTS)
        )

    def step_seconds(self, cores: int) -> float:
        images = _IMAGE_COST if self._setup.walls else 1
        pairs = self._beads**2 / 2 * images
        tracing = self._tracers * self._beads * images * _TRACER_PAIR_SECONDS / cores
        alone = (pairs * _PAIR_SECONDS + self._beads * _BEAD_SECONDS) * self._setup.md_steps
        alone *= _FORMS_COST if self._has_forms else 1
        return alone / min(cores, max(pairs / _PAIRS_THAT_FILL_A_CORE, 1)) + tracing

    def check_limits(self) -> None:
        if world().size > 1:
            raise ParameterError(
                f"the Stokes fluid runs on threads, not on {world().size} MPI ranks. Start one "
                f"process, or set {SWITCH}=0 so that each makes a run of its own."
            )
