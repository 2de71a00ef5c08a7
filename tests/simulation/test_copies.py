"""Copies and pickles of a simulation are independent, and have its future."""

import copy
import pickle
import threading

import numpy as np
import pytest
from support.cells import small_cell
from support.states import fingerprint

import peritrich as pt


def through_pickle(value):
    return pickle.loads(pickle.dumps(value))


CLONES = pytest.mark.parametrize("clone", [copy.copy, copy.deepcopy, through_pickle])


class Counter:
    def __init__(self, sim):
        self.sim, self.steps = sim, []

    def __call__(self, sim):
        self.steps.append(sim.step)


class Labelled(pt.Simulation):
    pass


@CLONES
def test_a_copy_has_the_same_future_and_leaves_the_original_alone(clone):
    cell = small_cell(torque=300, program=pt.Switching(run_time=1, tumble_time=1))
    forces = [pt.Trap(stiffness=5)]
    sim = pt.Simulation(box=(32, 16, 16), swimmers=[cell], forces=forces, threads=1)
    sim.add_force(lambda state: 0.1 * np.cos(state.solute.positions))
    sim.run(3)
    before, twin = fingerprint(sim), clone(sim)
    twin.run(5)
    assert fingerprint(sim) == before
    sim.run(5)
    assert (fingerprint(twin), twin.threads) == (fingerprint(sim), 1)


@pytest.mark.parametrize("clone", [copy.deepcopy, through_pickle])
def test_observers_come_along_and_belong_to_the_copy(clone):
    sim = pt.Simulation(box=(4, 4, 4), threads=1)
    counter = Counter(sim)
    sim.add_observer(counter, every=2)
    sim.run(2)
    twin, its_counter = clone((sim, counter))
    twin.run(2)
    assert (counter.steps, its_counter.steps) == ([2], [2, 4])
    assert its_counter.sim is twin


def test_a_pickled_lambda_sees_the_new_simulation(capsys):
    sim = pt.Simulation(box=(4, 4, 4), threads=1)
    sim.add_observer(lambda running: print(running is sim))
    through_pickle(sim).run(1)
    assert capsys.readouterr().out == "True\n"


@CLONES
def test_a_subclass_keeps_its_attributes(clone):
    sim = Labelled(box=(4, 4, 4), threads=1)
    sim.labels = ["first"]
    twin = clone(sim)
    twin.labels.append("second")
    assert (type(twin), sim.labels, twin.labels) == (Labelled, ["first"], ["first", "second"])


def test_an_observer_that_cannot_be_copied_points_to_checkpoints():
    sim = pt.Simulation(box=(4, 4, 4), threads=1)
    sim.add_observer(Counter(threading.Lock()))
    with pytest.raises(pt.ParameterError, match="Use save"):
        copy.deepcopy(sim)
