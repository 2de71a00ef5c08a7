"""Units in constructors and durations, which must mean the same wherever a description goes."""

import pickle

import numpy as np
import pint
import pytest

import peritrich as pt
from peritrich.io.config import load_config, setup_of

UNIT = pint.UnitRegistry()
THICK = pt.Fluid(collision_time=0.01)
SMALL = {
    "flagella": 1,
    "torque": 50,
    "body": {"diameter": 3, "length": 5, "particles_per_ring": 18},
    "filament": {"segments": 10, "radius": 1, "pitch": 10},
}


def in_t0(seconds, viscosity, length=1e-7):
    return seconds * 4.1e-21 * viscosity / (1e-3 * length**3)


@pytest.mark.parametrize(
    "torque", ["4100 pN nm", 4100 * UNIT.pN * UNIT.nm, UNIT.Quantity(4.1e-18, "J"), "1000"]
)
def test_a_value_with_a_unit_equals_its_number(torque):
    cell, same = pt.Bacterium(torque=torque), pt.Bacterium(torque=1000)
    assert cell == same and hash(cell) == hash(same)


def test_arrays_and_angles_take_units():
    cell = pt.Bacterium(
        flagella=1, position=np.array([1, 2, 3]) * UNIT.um, arrangement=[("1 um", 0.25 * UNIT.turn)]
    )
    assert (cell.position, cell.arrangement) == ((10, 20, 30), ((10, 90),))


@pytest.mark.parametrize(
    "carried",
    [
        lambda cell: cell,
        lambda cell: cell.model_copy(update={"torque": 60}),
        lambda cell: pickle.loads(pickle.dumps(cell)),
        lambda cell: pt.Simulation(fluid=pt.Stokes(viscosity=99), swimmers=[cell]).swimmers[0],
    ],
)
def test_a_time_follows_the_fluid_that_it_ends_up_in(carried):
    cell = pt.Bacterium(**SMALL, ramp_time="1 ms", program=[pt.Schedule(times=[5, "2 ms"])])
    sim = pt.Simulation(box=("2.8 um", 12, 12), fluid=THICK, swimmers=[carried(cell)])
    millisecond = in_t0(1e-3, THICK.viscosity)
    assert sim.box == (28, 12, 12)
    assert sim.swimmers[0].ramp_time == pytest.approx(millisecond)
    assert sim.swimmers[0].program[0].times == pytest.approx((5, 2 * millisecond))
    assert cell.ramp_time == pytest.approx(in_t0(1e-3, pt.Fluid().viscosity))


def test_a_number_replaces_what_was_written():
    cell = pt.Bacterium(**SMALL, ramp_time="1 ms").model_copy(update={"ramp_time": 7})
    assert pt.Simulation(box=(28, 12, 12), fluid=THICK, swimmers=[cell]).swimmers[0].ramp_time == 7


def test_a_description_follows_the_units_of_a_config_and_then_keeps_them():
    fluid = pt.Stokes(viscosity=20, interval="0.1 ms", filament_radius="20 nm")
    assert fluid.interval == pytest.approx(in_t0(1e-4, 20))
    cell = SMALL | {"body": pt.Body(diameter="0.6 um", length="1 um")}
    keys = {"fluid": fluid, "swimmers": [cell], "steps": 2 * UNIT.ms}
    config = load_config(keys | {"units": {"length": 200 * UNIT.nm}})
    sim = pt.Simulation(**setup_of(config))
    assert (config.steps, sim.swimmers[0].body.length, sim.fluid.filament_radius) == (20, 5, 0.1)
    assert sim.interval == pytest.approx(in_t0(1e-4, 20, 2e-7))


def test_durations_are_rounded_to_steps():
    sim, calls = pt.Simulation(box=(4, 4, 4), fluid=THICK), []
    step = 0.01 / in_t0(1, THICK.viscosity)
    sim.add_observer(lambda own: calls.append(own.step), every=f"{4.2 * step} s")
    sim.run(9.8e3 * step * UNIT.ms)
    sim.run("0.02 t0")
    assert calls == [4, 8, 12]


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: pt.Bacterium(torque=3 * UNIT.um), "torque.*not a unit of torque"),
        (lambda: pt.Stokes(viscosity="1 mPa s"), "viscosity.*without a unit"),
        (lambda: pt.Fluid(collision_time=2 * UNIT.us), "collision_time.*without a unit"),
        (lambda: pt.Simulation(box=(4, 4, 4)).run("1 ns"), "at least one step"),
        (lambda: pt.Simulation(box=(4, 4, 4)).run("-1 ms"), "at least one step"),
        (lambda: pt.Simulation(box=(4, 4, 4)).run("1 um"), "not a unit of time"),
    ],
)
def test_a_wrong_unit_is_refused(build, message):
    with pytest.raises(pt.ParameterError, match=message):
        build()
