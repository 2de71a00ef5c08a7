from collections import ChainMap, UserList

import pytest

import peritrich as pt
from peritrich.io.config import load_config

TEXT = """box = ["11.2 µm", 32, 32]
steps = 1e5
[[swimmers]]
torque = "4100 pN·nm"
filament.radius = "0.2 um"
"""


def load(tmp_path, text, encoding="utf-8"):
    (tmp_path / "c.toml").write_bytes(text.encode(encoding))
    return load_config(tmp_path / "c.toml")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_units_in_any_encoding(tmp_path, encoding):
    config = load(tmp_path, TEXT.replace("\n", "\r\n"), encoding)
    assert (config.box, config.steps) == ((112, 32, 32), 100_000)
    assert (config.swimmers[0].torque, config.swimmers[0].filament.radius) == (1000, 2)
    assert load_config(config.model_dump(mode="json")) == config


def test_a_second_follows_from_the_viscosity():
    config = load_config({"box": [8, 8, 8], "steps": "20 ms"})
    t0 = 1e-3 * 1e-7**3 / (4.1e-21 * config.fluid.viscosity)
    assert config.steps == round(0.02 / (0.05 * t0))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("torque", "torqe", r"swimmers\[0\].torqe .*Did you mean torque"),
        ("0.2 um", "0.2 ms", r"swimmers\[0\].filament.radius .*not a unit of length"),
        ("4100 pN·nm", "4100 pN", r"^swimmers\[0\].torque .*not a unit of torque[^\n]*$"),
        ("0.2 um", "0,2 um", "radius .*comma"),
        ('"0.2 um"', "0,2", "(?s)radius .*comma"),
        ("0.2 um", "-0.2 um", "radius .*greater than"),
        ("0.2 um", "1e999 um", "radius .*finite"),
        ('"0.2 um"', "nan", "radius .*finite"),
        ("0.2 um", "2 um**9**9**9", "radius .*not a unit"),
        ("1e5", "true", "steps .*true or false"),
        ("1e5", "-5", "steps .*greater than"),
        ("1e5", '"0.5 us"', "steps .*of a step"),
        ("1e5", '"20 a"', "steps .*not a unit of time"),
        ("1e5", "1e5\nSteps = 5", "steps and Steps are the same key"),
        ("1e5", "1e5\nsteps = 5", "given twice"),
        ("11.2 µm", "11.25 µm", "112.5 collision cells"),
        ('["11.2 µm", 32, 32]', "64", r"list of 3 whole numbers.*\[64, 64, 64\]"),
        ('["11.2 µm", 32, 32]', "(112, 32, 32)", "square brackets"),
        ("[[swimmers]]", "[swimmers]", r"write \[\[swimmers\]\]"),
        ("[[swimmers]]", "[[fluid]]\n[[swimmers]]", r"write \[fluid\]"),
        ("[[swimmers]]", "[[forces]]\n[[swimmers]]", 'Add kind = "load" or "trap"'),
        ("[[swimmers]]", "[[swimmers]]\nspecies = 'coli'", "species .*Did you mean ecoli"),
        ("[[swimmers]]", "[[swimmers]]\nspecies = ecoli", "name in quotes"),
        ("[[swimmers]]", "[walls]\nlower.slip = True\n[[swimmers]]", "lower case"),
        ('"0.2 um"', "“0.2 um”", "curly quotes"),
        ('"0.2 um"', "0.2 um", "unit in quotes"),
        ('"0.2 um"', ".2", "both sides of the point"),
        ("torque = ", "program = 'Switching' #", r'write \{ kind = "switching" \}'),
        ("torque = ", "program = [{kind = 'schedule', times = 3}] #", r"^[^\n]*times = 3[^\n]*$"),
        ("[[swimmers]]", "[fluid]\nviscosity = 1\n[[swimmers]]", r"under \[units\]"),
        ("steps = 1e5", "", "steps is missing"),
        ("steps = 1e5", "version = 2", "version = 2"),
        ("steps = 1e5", "#" * 2**20, "1 MiB"),
    ],
    ids=lambda text: text[:16],
)
def test_mistakes_are_named(tmp_path, old, new, message):
    with pytest.raises(pt.ParameterError, match=message):
        load(tmp_path, TEXT.replace(old, new))


def test_too_many_swimmers():
    with pytest.raises(pt.ParameterError, match="10,001 entries"):
        load_config({"box": [8, 8, 8], "steps": 1, "swimmers": [{}] * 10_001})


def test_any_mapping_with_keys_in_any_case_is_read_and_left_alone():
    cell = ChainMap({"Count": "2"}, {"flagella": 1})
    config = load_config(ChainMap({"BOX": range(8, 11), "steps": 1, "swimmers": UserList([cell])}))
    assert (config.box, config.swimmers) == ((8, 9, 10), (pt.Bacterium(flagella=1),) * 2)
    assert cell["Count"] == "2"


def test_the_simulations_own_units_follow_the_units_table():
    cell = {
        "flagella": 1,
        "torque": "700 kT",
        "arrangement": [["5 a", "0.5 turn"]],
        "filament": {"bending_stiffness": "3.5 pN µm²"},
    }
    units = {"length": "0.2 um", "energy": "5 pN nm"}
    config = load_config({"box": [8, 8, 8], "steps": "10 t0", "units": units, "swimmers": [cell]})
    (read,) = config.swimmers
    assert (config.steps, read.torque, read.arrangement) == (200, 700, ((5, 180),))
    assert read.filament.bending_stiffness == 3500


def test_an_output_setting_without_effect_is_pointed_out():
    with pytest.warns(pt.PeritrichWarning, match="field_start = 5 does nothing"):
        load_config({"box": [8, 8, 8], "steps": 9, "output": {"field_start": 5}})


@pytest.mark.parametrize(
    ("keys", "steps"), [({"box": [8, 8, 8]}, 200), ({"fluid": {"kind": "stokes"}}, 5)]
)
def test_output_intervals_take_durations(keys, steps):
    keys = keys | {"steps": 1, "swimmers": [{"torque": 200}]}
    assert load_config(keys | {"output": {"series_every": "10 t0"}}).output.series_every == steps
    with pytest.raises(pt.ParameterError, match=r"output.series_every = '1 ns'.* longer duration"):
        load_config(keys | {"output": {"series_every": "1 ns"}})
