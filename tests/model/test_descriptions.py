"""A description obeys each value or refuses it, however the value arrives."""

from collections import deque
from decimal import Decimal
from fractions import Fraction
from types import MappingProxyType

import numpy as np
import pint
import pytest

import peritrich as pt
from peritrich.model.setup import Setup
from peritrich.simulation.arguments import finite_array, whole_number

BOX = (8, 8, 8)
QUANTITY = pint.Quantity


@pytest.mark.parametrize("kind", [int, np.int64, np.uint64, np.array, Fraction, Decimal])
def test_integers_of_any_type_stay_exact(kind):
    large = 2**62 + 1
    assert Setup(box=BOX, seed=kind(large)).seed == large
    assert whole_number("steps", kind(large), least=0) == large


def test_any_mapping_or_sequence_will_do():
    cell = pt.Bacterium(
        species="subtilis",
        flagella=2,
        torque=np.array([100, 200]),
        direction=deque([0, 1, 0]),
        body=MappingProxyType({"length": 30}),
    )
    assert (cell.torque, cell.direction) == ((100, 200), (0, 1, 0))
    assert (cell.body.length, cell.body.diameter) == (30, 8)


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("E. coli", "ecoli"),
        ("Escherichia coli", "ecoli"),
        ("E. coli swarmer", "ecoli-swarmer"),
        ("B. subtilis", "subtilis"),
        ("LUPINI", "lupini"),
    ],
)
def test_species_as_people_write_them(written, meant):
    assert pt.Bacterium(species=written) == pt.Bacterium(species=meant)
    assert Setup(box=BOX, swimmers=[{"species": written}]).swimmers[0].species == meant


def test_other_names_in_any_case():
    assert pt.Bacterium(arrangement="Random").arrangement == "random"
    assert pt.Bacterium(program={"kind": "Switching"}).program == pt.Switching()
    assert pt.Flagellum(forms=["Semi-coiled"]) == pt.Flagellum(forms=["semicoiled"])
    assert pt.Flagellum(handedness="Right-handed").handedness == "right"
    trap = pt.Trap(stiffness=1, axes="YZ", hold="Center")
    assert (trap.axes, trap.hold) == ("yz", "centre")


def test_a_changed_copy_equals_a_new_description():
    cell = pt.Bacterium(species="lupini", flagella=2)
    changed = cell.model_copy(update={"torque": [1, 2], "arrangement": "Polar"})
    assert changed == pt.Bacterium(species="lupini", flagella=2, torque=(1, 2), arrangement="polar")


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: pt.Body().model_copy(update={"particle_mass": 0}), "greater than 0"),
        (lambda: pt.Body().model_copy(update={"lenght": 30}), "Did you mean length"),
        (lambda: pt.Body().copy(update={"length": 1}), "both caps"),
        (lambda: pt.Body.model_construct(length=1), "both caps"),
        (lambda: pt.Bacterium().model_copy(update={"species": "lupini"}), "Make one with"),
        (lambda: setattr(pt.Fluid(), "density", 5), "model_copy"),
        (lambda: delattr(pt.Fluid(), "density"), "model_copy"),
        (lambda: pt.Slit(axis="-z"), '"x", "y" or "z"'),
        (lambda: pt.Bacterium(arrangement="poler"), "Did you mean polar"),
        (lambda: pt.Bacterium(flagella=np.True_), "true or false"),
        (lambda: pt.Bacterium(body=pt.Flagellum()), r"body = .*a pt.Body"),
        (lambda: pt.Bacterium(flagella=1, arrangement=[(QUANTITY(5, ""), 90)]), "plain number"),
        (lambda: pt.Schedule(times=[np.timedelta64(5, "ns")]), "must be a number"),
        (lambda: Setup(box=(8, True, 8)), r"box\[1\] .*true or false"),
        (lambda: Setup(box={8, 16, 32}), "no order"),
        (lambda: Setup(box=BOX, swimmers=pt.Body()), "brackets"),
        (lambda: Setup(box=BOX, fluid=pt.Fluid), r"as in Fluid\(\)"),
        (lambda: pt.predict(pt.Body()), "a pt.Bacterium"),
        (lambda: whole_number("steps", Fraction(2**62 + 1, 2), least=0), "whole number"),
        (lambda: finite_array("origin", QUANTITY([1, 2, 3], "um"), (3,)), "carries a unit"),
        (lambda: finite_array("origin", np.array([1j, 2, 3]), (3,)), "complex"),
        (lambda: finite_array("origin", np.ma.masked_less([1, 2, 3], 2), (3,)), "masked"),
    ],
)
def test_what_cannot_be_obeyed_is_refused(build, message):
    with pytest.raises(pt.ParameterError, match=message):
        build()
