"""Quantities as papers write them, against values worked out by hand."""

import math
import sys

import pytest

import peritrich as pt
from peritrich import units
from peritrich.units import SI, Units, parse

# Round numbers that differ from the defaults: a = 0.2 µm, kT = 5 pN nm, t0 = 10 µs.
UNITS = Units(length=2e-7, energy=5e-21, time=1e-5)

SPELLINGS = {
    ("torque", 800): "800 kT|800kBT|800 k_BT|800 k_B T|800 kB·T|800 k_{B}T|4000pNnm|4000 pN.nm|"
    "4000 pN-nm|4000 pN*nm|4000 pN⋅nm/rad|4 pNµm|4e-18 Nm|4×10⁻¹⁸ N m|4 x 10^-18 J|4e-11 dyn cm",
    ("energy", 2.5e3 / 6.02214076e23 / 5e-21): "2.5 kJ/mol",
    ("rigidity", 3500): "3.5 pN um^2|3.5 pN µm²|3.5 pNμm2|3.5e-24 N m**2|3500 kT|3500 kT a",
    ("length", 10): "2 um|10 a|10¹ a|2000nm|2 microns|+.002 mm",
    ("time", 100): "1 ms|100 t0|100t₀|10^-3 s",
    ("velocity", -1e-3): "−20 µm/s|-20 um s-1|-20 µm s⁻¹|-20 um.s^-1|-0.001 a/t0",
    ("stiffness", 8): "8 kT/a^2|0.001 pN/nm|1 µN m^{-1}",
    ("viscosity", 160): "1 mPa.s|1 mPas|1 cP|0.001 kg/(m s)|1e-3 Ns/m²",
    ("rate", 2e-3 * math.pi): "100 Hz|0.1 kHz|6000 rpm|100 turn/s|36000 deg/s",
    ("rate", 1e-3): "100 rad/s",
    ("azimuth", 90): "90|90°|90 deg|0.25 turn",
}


@pytest.mark.parametrize(("dimension", "expected"), SPELLINGS)
def test_every_spelling_gives_the_same_number(dimension, expected):
    texts = SPELLINGS[dimension, expected].split("|")
    values = {text: parse(text, dimension, UNITS) for text in texts}
    assert values == pytest.approx(dict.fromkeys(texts, expected), rel=1e-12)


@pytest.mark.parametrize(
    ("text", "dimension", "reason"),
    [
        ("1 a", "time", "not a unit of time"),
        ("1 MPa s", "viscosity", "probably means 'mPa'"),
        ("4100 PN nm", "torque", "probably means 'pN'"),
        ("20 Ms", "time", "probably means 'ms'"),
        ("27 k degC", "energy", "does not count from zero"),
        ("100 1/s", "rate", "radians, degrees or turns"),
        ("50 percent", "azimuth", "radians, degrees or turns"),
        ("3.5 pN um^2", "energy", "Divide a rigidity by the length"),
        ("4 100 pN nm", "torque", "not a unit"),
        ("1/2 um", "length", "not a unit"),
        ("1-2 um", "length", "not a unit"),
        ("2³ um", "length", "not a unit"),
        ("2 UM", "length", "unknown"),
    ],
)
def test_what_would_give_a_wrong_number_is_refused(text, dimension, reason):
    with pytest.raises(ValueError, match=f"{reason}.*such as"):
        parse(text, dimension, UNITS)


def test_a_unit_cannot_define_itself():
    with pytest.raises(ValueError, match="this table defines"):
        parse("1 kT", "energy", SI)


def test_a_broken_pint_is_not_blamed_on_the_unit(monkeypatch):
    monkeypatch.setitem(sys.modules, "pint", None)
    monkeypatch.setattr(units, "_registry", units._registry.__wrapped__)
    with pytest.raises(pt.PeritrichError, match="Pint, which cannot be loaded"):
        parse("1 um", "length", UNITS)
