"""The time-averaged flow around a cell that is held on the x axis, and the dipoles that fit it."""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

import numpy as np
from pydantic import Field

from peritrich.analysis.estimate import Estimate
from peritrich.analysis.flow import Extent, MeanFlow, decay_curves, fit_dipoles, judged_strengths
from peritrich.analysis.moments import moments_of_flow
from peritrich.analysis.swimming import DIMENSIONS, averaging_start, summarise
from peritrich.errors import PeritrichWarning
from peritrich.io.config import load_config
from peritrich.io.vtk import write_image
from peritrich.measurements.measurement import Findings, Measurement
from peritrich.model.forces import Trap
from peritrich.model.setup import Box
from peritrich.model.swimmer import Bacterium
from peritrich.plots.poses import Pose, points_of
from peritrich.runs.pictures import read_poses
from peritrich.runs.results import Run, conditions_in

_SAMPLE_EVERY = 25  # a sample costs about as much as two steps
_TRAP_STIFFNESS = 50.0  # holds a centre to 0.14 a


class HeldFlow(NamedTuple):
    """Places are measured from the cell's middle, which is the box's."""

    flow: MeanFlow
    body: np.ndarray
    bundle: np.ndarray
    extent: Extent
    pose: Pose  # the last
    density: np.ndarray
    middle: int  # how far it lies ahead of the centre of mass


def held_flow(run: Run) -> HeldFlow:
    """The run's field is centred on the centre of mass. This moves it to the cell's middle."""
    config, series, frames = load_config(run.config), run.series[0], read_poses(run)
    poses = [
        own.shifted(-np.array([np.interp(step, series["step"], series[k]) for k in "xyz"]))
        for step, (own,) in frames.items()
        if step >= min(config.output.field_start, max(frames))
    ]
    along = points_of(poses[-1])[:, 0]
    middle = round((along.min() + along.max()) / 2)
    poses = [pose.shifted(np.array([-middle, 0, 0])) for pose in poses]
    velocity, density = (np.roll(run.fields[k], -middle, 0) for k in ("velocity", "density"))
    fluid, interval = config.fluid, config.output.field_every * config.interval
    samples = int(run.fields["samples"])
    return HeldFlow(
        MeanFlow(velocity, fluid._inertia, fluid.viscosity, samples, interval, fluid._precision),
        body=np.mean([pose.body.mean(axis=0) for pose in poses], axis=0),
        bundle=np.mean([pose.flagella for pose in poses], axis=(0, 1, 2)),
        extent=(along.min() - middle, along.max() - middle),
        pose=poses[-1],
        density=density,
        middle=middle,
    )


def reach_of(pose: Pose) -> float:
    """From the x axis."""
    return float(np.linalg.norm(points_of(pose)[:, 1:], axis=1).max())


class Flow(Measurement):
    """The first ``settling_steps`` are left out of the average. By default they are half.

    If the fluid has no box, the cell swims unbounded, and its forces drive the flow in ``box``.
    """

    name: ClassVar[str] = "flow"
    unbounded: ClassVar[dict[str, Any]] = {"steps": "2000 t0"}
    box: Box = (120, 100, 100)
    steps: int = Field(default=60_000, ge=2 * _SAMPLE_EVERY, le=10**12)
    settling_steps: int | None = Field(default=None, ge=0)
    cell: Bacterium = Bacterium()

    @property
    def _clearance(self) -> float:
        """How far from the cell's axis the fit begins."""
        return self.cell.body.length / 2

    def plan(self) -> dict[str, dict[str, Any]]:
        cell = self._on_axis(self.cell)
        hold: dict[str, Any] = {
            "axes": "yz",
            "position": self._middle,
            "stiffness": _TRAP_STIFFNESS,
        }
        start = self.steps // 2 if self.settling_steps is None else self.settling_steps
        if start > (latest := self.steps - _SAMPLE_EVERY):
            warnings.warn(
                f"settling_steps = {start} leaves nothing of steps = {self.steps} to average, so "
                f"{latest} is used. Raise steps, or lower settling_steps.",
                PeritrichWarning,
                stacklevel=1,
            )
        output: dict[str, Any] = {
            "field_every": _SAMPLE_EVERY,
            "field_start": min(start, latest),
            "field_follows": 0,
        }
        forces = [Trap(part="body", **hold), Trap(part="flagella", **hold)]
        box = self.box if self.fluid._fills_a_box else None
        output["field_box"] = None if box else self.box
        return {"held": self._config(900, box=box, swimmers=[cell], forces=forces, output=output)}

    @staticmethod
    def strengths(
        force: Estimate, torque: Estimate, separation: float
    ) -> dict[str, tuple[Estimate, str]]:
        return {
            "force": (force, "force"),
            "force_dipole": (force.scaled(separation), "torque"),
            "torque": (torque, "torque"),
            "rotlet_dipole": (torque.scaled(separation), "rotlet dipole"),
        }

    def conclude(self, runs: dict[str, Run], folder: Path) -> Findings:
        from peritrich.plots.flow import decay_figure, flow_figure

        run = runs["held"]
        series, start = run.series[0], run.config["output"]["field_start"]
        if averaging_start(series) > start * self._interval:
            warnings.warn(
                f"the flow is averaged from step {start}, before the cell swam steadily. "
                "Raise steps or settling_steps.",
                PeritrichWarning,
                stacklevel=1,
            )
        flow, body, bundle, extent, pose, density, _ = held_flow(run)
        dipoles = fit_dipoles(flow, body, bundle, extent, self._clearance)
        curves = decay_curves(flow, dipoles, extent, body_radius=self.cell.body.diameter / 2)

        span = (start * self._interval, run.config["steps"] * self._interval)
        force, torque = (
            strength if strength.value is None else replace(strength, span=span)
            for strength in judged_strengths(dipoles.force, dipoles.torque, curves, self._clearance)
        )
        results = self.strengths(force, torque, dipoles.separation)
        swimming = summarise(series, conditions_in(run)[0])
        results |= {key: (swimming[key], DIMENSIONS[key]) for key in swimming}
        pushing, twisting = moments_of_flow(flow, extent, reach_of(pose), swimming["speed"].value)
        results["force_dipole_from_moments"] = (pushing, "torque")
        results["rotlet_dipole_from_moments"] = (twisting, "rotlet dipole")
        write_image(folder / "flow.vti", velocity=flow.velocity, density=density)
        figures = {
            "flow.png": lambda ruler: flow_figure(ruler, flow, dipoles, pose),
            "decay.png": lambda ruler: decay_figure(ruler, curves, self.cell.body.length),
        }
        return Findings(results, {"decay": curves}, figures, ["flow.vti"])
