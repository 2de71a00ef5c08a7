"""The friction coefficients of a body and of a flagellum along and about their axis, x."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from peritrich import theory
from peritrich.analysis.conditions import against_fluid, why_turns_are_lost
from peritrich.analysis.estimate import Estimate, missing, quotient, rate_of
from peritrich.analysis.fits import slope_through_origin, weighted_mean
from peritrich.io.tables import Table
from peritrich.measurements.measurement import Findings, Measurement, columns
from peritrich.model.forces import Load, Trap
from peritrich.model.quantities import Force, Torque
from peritrich.model.setup import Box
from peritrich.model.swimmer import Body, Flagellum
from peritrich.runs.results import Run, conditions_in

Forces = Annotated[tuple[Annotated[Force, Field(gt=0)], ...], Field(min_length=1, max_length=100)]
Torques = Annotated[tuple[Annotated[Torque, Field(gt=0)], ...], Field(min_length=1, max_length=100)]

_RELAXATIONS_DISCARDED = 2.5
_NEAR_FIELD_RELAXATION = 40.0  # in t0: what a start from the Stokes flow leaves to settle
_SOFT_TRAP = 2.0  # enough where no noise shakes the part, and it allows long steps
_ONE = Estimate(1.0, 0.0)


class _Friction(Measurement):
    unbounded: ClassVar[dict[str, Any]] = {"box": None, "steps": "1000 t0"}
    box: Box | None = (80, 80, 80)
    steps: int = Field(default=40_000, ge=1, le=10**12)

    def _bearing(self, part: str, stiffness: float) -> Trap:
        """Leaves the part free to slide along x, and to turn about it."""
        keys: dict[str, Any] = {"part": part, "position": self._middle, "stiffness": stiffness}
        return Trap(axes="yz", hold="radii", **keys)

    def _stiffness(self, part: Body | Flagellum) -> float:
        """A tenth of the stiffest trap on each particle that the collision time allows, or less."""
        if not self.fluid._temperature:
            return _SOFT_TRAP
        return min(100.0, 0.05 * part.particle_mass / self._interval**2)

    def _steady_rate(
        self, run: Run, sums: np.ndarray, diffusivity: float, cancelling: bool = False
    ) -> Estimate:
        """The rate of ``sums`` once the flow has built up. The rest is as in ``rate_of``."""
        times = run.series[0]["time"]
        if self.box is None:  # the flow is there at once, but the traps must take up the load
            steady = times >= times[-1] / 2
            return rate_of(times[steady], sums[steady], precision=self.fluid._precision)
        # A slit's slowest wave is also a half wave between the walls.
        lengthwise = [2 * self.box[0]] if run.config["walls"] else []
        relaxation = self._relaxation_time(max(self.box[1:]), *lengthwise)
        if not self.fluid._starts_at_rest:
            relaxation = min(relaxation, _NEAR_FIELD_RELAXATION)
        if times[-1] < 2 * relaxation:
            return missing(
                f"the run is too short: the flow in this box needs "
                f"{2 * relaxation / self._interval:.0f} steps or more"
            )
        steady = times >= min(_RELAXATIONS_DISCARDED * relaxation, times[-1] / 2)
        return rate_of(times[steady], sums[steady], diffusivity, cancelling=cancelling)

    def _holding(self, run: Run, impulses: np.ndarray, friction: Estimate) -> Estimate:
        """A trap's mean load. The fluid that gave the part a kick slowly takes some of it back."""
        return self._steady_rate(run, impulses, abs(friction.value or 0), cancelling=True)

    def _response(self, run: Run, sums: np.ndarray, load: float) -> Estimate:
        """A speed or a rate of rotation. Its own mobility sets its thermal noise."""
        times = run.series[0]["time"]
        mobility = abs(sums[-1] - sums[0]) / max(times[-1], 1) / load
        return self._steady_rate(run, sums, mobility)

    def _speed(self, run: Run, force: float, axis: str = "x") -> Estimate:
        return self._response(run, against_fluid(run.series[0], conditions_in(run)[0])[axis], force)

    def _rate(self, run: Run, column: str, torque: float) -> Estimate:
        if lost := why_turns_are_lost(run.series[0], conditions_in(run)[0]):
            return missing(lost)
        return self._response(run, run.series[0][column], torque)

    def _drags(self, translational: Estimate, rotational: Estimate) -> dict[str, Any]:
        unbounded = translational
        if self.box and translational.error and (translational.value or 0) > 0:
            periodic = translational.value or 0
            value = theory.unbounded_drag(periodic, self.box, self.fluid.viscosity)
            error = translational.error * (value / periodic) ** 2
            unbounded = replace(translational, value=value, error=error)
        return {
            "translational": (translational, "drag"),
            "translational_unbounded": (unbounded, "drag"),
            "rotational": (rotational, "rotational drag"),
        }


def _slope(table: Table, response: str, cause: str) -> Estimate:
    """The ``cause`` is a load, which is exact, or a measured motion."""
    if lacking := [row["reason"] for row in table if None in (row[response], row[cause])]:
        return missing(lacking[0])
    x, y, errors = ([row[key] for row in table] for key in (cause, response, f"{response}_error"))
    return slope_through_origin(x, y, errors, [row.get(f"{cause}_error", 0.0) for row in table])


def _row(loads: dict[str, float], **responses: Estimate) -> dict[str, Any]:
    reason = next(filter(None, (estimate.reason for estimate in responses.values())), None)
    return loads | columns(**responses) | {"reason": reason}


class BodyFriction(_Friction):
    """Each run has a force and a torque at once, since a body does not couple the two."""

    name: ClassVar[str] = "body-friction"
    body: Body = Body()
    forces: Forces = (25.0, 50.0)
    torques: Torques = (500.0, 1000.0)

    @model_validator(mode="after")
    def _loads_come_in_pairs(self) -> Self:
        if len(self.forces) != len(self.torques):
            raise ValueError(
                f"forces has {len(self.forces)} entries and torques {len(self.torques)}. "
                "Each run takes one of both, so give equally many"
            )
        return self

    def plan(self) -> dict[str, dict[str, Any]]:
        bearing = self._bearing("body", self._stiffness(self.body) / 100)
        return {
            f"load-{n + 1}": self._config(
                n,
                swimmers=[self._on_axis(self.body)],
                forces=[Load(force=(force, 0, 0), torque=(torque, 0, 0)), bearing],
            )
            for n, (force, torque) in enumerate(zip(self.forces, self.torques, strict=True))
        }

    def conclude(self, runs: dict[str, Run], folder: Path) -> Findings:
        table = [
            _row(
                {"force": force, "torque": torque},
                speed=self._speed(run, force),
                rate=self._rate(run, "body_angle", torque),
            )
            for run, force, torque in zip(runs.values(), self.forces, self.torques, strict=True)
        ]
        return self.fit({"loads": table}, folder)

    def fit(self, tables: dict[str, Table], folder: Path) -> Findings:
        from peritrich.plots.responses import Panel, responses_figure

        table = tables["loads"]
        pulled, turned = _slope(table, "speed", "force"), _slope(table, "rate", "torque")
        panels = [Panel(table, "force", "speed", pulled), Panel(table, "torque", "rate", turned)]
        results = self._drags(quotient(_ONE, pulled), quotient(_ONE, turned))
        return Findings(
            results, tables, {"body-friction.png": partial(responses_figure, panels=panels)}
        )


class FlagellumFriction(_Friction):
    """The flagellum is pulled without turning, and then turned without moving.

    In a box it is turned ``between_walls``, which hold the fluid that it pumps. Without them a
    uniform force holds the fluid. The torque is spread over the helix, or applied at its root.
    """

    name: ClassVar[str] = "flagellum-friction"
    filament: Flagellum = Flagellum()
    forces: Forces = (30.0, 60.0, 90.0)
    torques: Torques = (300.0, 600.0, 900.0)
    turned_steps: int | None = Field(default=None, ge=1, le=10**12)
    between_walls: bool | None = None
    turned_at: Literal["helix", "root"] = "helix"

    @model_validator(mode="after")
    def _is_a_helix(self) -> Self:
        if not self.filament.radius:
            raise ValueError("filament.radius = 0: a rod's rotation cannot be seen. Give a radius")
        return self

    @model_validator(mode="after")
    def _walls_have_a_box(self) -> Self:
        if self.between_walls and not self.box:
            raise ValueError(
                "between_walls = true needs a box, and this fluid has none. Leave it out"
            )
        return self

    @property
    def _walls(self) -> dict[str, str] | None:
        """By default wherever they can be: a flow that is there from the start needs none."""
        wanted = self.fluid._starts_at_rest if self.between_walls is None else self.between_walls
        return {"axis": "x"} if wanted else None

    def plan(self) -> dict[str, dict[str, Any]]:
        swimmers, stiffness = [self._on_axis(self.filament)], self._stiffness(self.filament)
        sleeve = Trap(part="flagella", axes="yz", hold="particles", stiffness=stiffness)
        collar = Trap(part="flagella", axes="x", hold="particles", stiffness=stiffness / 10)
        plan = {}
        for n, force in enumerate(self.forces, start=1):
            forces = [Load(force=(force, 0, 0)), sleeve]
            plan[f"pulled-{n}"] = self._config(100 + n, swimmers=swimmers, forces=forces)
        for n, torque in enumerate(self.torques, start=1):
            load = Load(torque=(torque, 0, 0), part="roots" if self.turned_at == "root" else "all")
            plan[f"turned-{n}"] = self._config(
                200 + n,
                swimmers=swimmers,
                forces=[load, collar, self._bearing("flagella", stiffness)],
                walls=self._walls,
                steps=self.turned_steps or self.steps,
            )
        return plan

    def conclude(self, runs: dict[str, Run], folder: Path) -> Findings:
        pulls = [(runs[f"pulled-{n}"], force) for n, force in enumerate(self.forces, start=1)]
        turns = [(runs[f"turned-{n}"], torque) for n, torque in enumerate(self.torques, start=1)]
        pulled = [_row({"force": f}, speed=self._speed(run, f)) for run, f in pulls]
        turned = [_row({"torque": t}, rate=self._rate(run, "bundle_angle", t)) for run, t in turns]
        translational = quotient(_ONE, _slope(pulled, "speed", "force"))
        rotational = quotient(_ONE, _slope(turned, "rate", "torque"))
        for row, (run, _) in zip(pulled, pulls, strict=True):
            held = self._holding(run, self._about_axis(run), rotational)
            row |= columns(trap_torque=held) | {"reason": row["reason"] or held.reason}
        for row, (run, _) in zip(turned, turns, strict=True):
            held = self._holding(run, run.forces[1]["impulse_x"], translational)
            row |= columns(trap_force=held) | {"reason": row["reason"] or held.reason}
        return self.fit({"pulled": pulled, "turned": turned}, folder)

    def fit(self, tables: dict[str, Table], folder: Path) -> Findings:
        from peritrich.plots.responses import Panel, responses_figure

        pulled, turned = tables["pulled"], tables["turned"]
        mobility, turning = _slope(pulled, "speed", "force"), _slope(turned, "rate", "torque")
        # Against the motion, so that a misfit of the response to the load does not enter twice.
        by_pulling = _slope(pulled, "trap_torque", "speed")
        by_turning = _slope(turned, "trap_force", "rate")
        couplings = {
            "coupling_pulled": by_pulling.scaled(-1),
            "coupling_turned": by_turning.scaled(-1),
        }
        couplings = {"coupling": weighted_mean(couplings.values())} | couplings
        panels = [
            Panel(pulled, "force", "speed", mobility),
            Panel(pulled, "speed", "trap_torque", by_pulling),
            Panel(turned, "torque", "rate", turning),
            Panel(turned, "rate", "trap_force", by_turning),
        ]
        results = self._drags(quotient(_ONE, mobility), quotient(_ONE, turning))
        results |= {name: (value, "coupling") for name, value in couplings.items()}
        figures = {"flagellum-friction.png": partial(responses_figure, panels=panels)}
        return Findings(results, tables, figures)

    def _about_axis(self, run: Run) -> np.ndarray:
        """The trap's angular impulse. Unless its turns are whole, a helix's centre is off axis."""
        trap, series = run.forces[1], run.series[0]
        y, z = series["y"].mean() - self._middle[1], series["z"].mean() - self._middle[2]
        return trap["angular_impulse_x"] + y * trap["impulse_z"] - z * trap["impulse_y"]
