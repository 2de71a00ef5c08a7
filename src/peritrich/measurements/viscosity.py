"""The fluid's viscosity, from the flow along x that a force with one sine wave along z drives."""

import math
import warnings
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from peritrich.analysis.estimate import Estimate, mean_over, missing, quotient
from peritrich.errors import ParameterError, PeritrichWarning
from peritrich.measurements.measurement import Findings, Measurement, columns
from peritrich.model.fluid import SineAcceleration
from peritrich.model.quantities import Velocity
from peritrich.model.setup import Box
from peritrich.runs.results import Run

_RELAXATIONS_DISCARDED = 6
_MOST_SAMPLES = 2000


class Viscosity(Measurement):
    """``speed`` is the amplitude of the flow to aim for."""

    name: ClassVar[str] = "viscosity"
    box: Box = (24, 40, 24)
    steps: int = Field(default=20_000, ge=1, le=10**12)
    speed: Velocity = Field(default=0.2, gt=0, le=0.5)

    @property
    def _start(self) -> float:
        return _RELAXATIONS_DISCARDED * self._relaxation_time(self.box[2])

    @property
    def _diffusivity(self) -> float:
        """The wave's amplitude has the variance 2 kT / mass, which lasts the relaxation time."""
        return 2 / (self.fluid._inertia * math.prod(self.box)) * self._relaxation_time(self.box[2])

    def plan(self) -> dict[str, dict[str, Any]]:
        if not self.fluid._inertia:
            raise ParameterError(
                "viscosity measures the MPC fluid. This one's viscosity is a setting, and is "
                f"exactly {self.fluid.viscosity:.4g}."
            )
        wavelength = self.box[2]
        amplitude = self.speed / self._relaxation_time(wavelength)
        reynolds = 2 * math.pi * self.speed * self._relaxation_time(wavelength) / wavelength
        if reynolds > math.sqrt(2) and self.box[0] > wavelength:
            warnings.warn(
                f"at a Reynolds number of {reynolds:.2g} this flow can become unstable, which "
                f"would raise the result. Keep the box within {wavelength} along x.",
                PeritrichWarning,
                stacklevel=1,
            )
        drive = SineAcceleration(amplitude=(amplitude, 0, 0), wavelength=wavelength)
        output = {"profile_every": max(10, self.steps // _MOST_SAMPLES)}
        return {"sine": self._config(0, acceleration=drive, output=output)}

    def conclude(self, runs: dict[str, Run], folder: Path) -> Findings:
        from peritrich.plots.responses import profile_figure

        run, wavelength = runs["sine"], self.box[2]
        steady = run.profiles[0]["time"] >= self._start
        flow = np.array([layer["velocity_x"][steady] for layer in run.profiles])
        k, heights = 2 * math.pi / wavelength, np.arange(wavelength) + 0.5
        # A layer's mean is the wave smoothed over the layer's thickness.
        wave = np.sin(k * heights) * np.sinc(1 / wavelength)
        times = run.profiles[0]["time"][steady]
        amplitude = mean_over(times, wave @ flow / (wave @ wave), self._diffusivity)
        if not steady.any():
            steps = self._start / self._interval
            amplitude = missing(f"the run is too short: the flow builds up over {steps:.0f} steps")
        stress = self.fluid._inertia * run.config["acceleration"]["amplitude"][0] / k**2
        in_layer = self._diffusivity * math.pi**2 / 6  # the nth harmonic adds 1 / n²
        table = [
            {"z": z} | columns(velocity=mean_over(times, samples, in_layer))
            for z, samples in zip(heights.tolist(), flow, strict=True)
        ]
        draw = partial(profile_figure, table=table, fitted=(amplitude.value or math.nan) * wave)
        viscosity = quotient(Estimate(stress, 0.0), amplitude)
        return Findings(
            {"viscosity": (viscosity, "viscosity")}, {"profile": table}, {"viscosity.png": draw}
        )
