"""Named species and forms of the flagellum, as changes to the paper's E. coli.

docs/species.md and docs/tumbling.md say which values have a source, and which are assumed.
"""

from typing import Any

from peritrich.model import names

SPECIES: dict[str, dict[str, Any]] = {
    "ecoli": {},
    "ecoli-swarmer": {"flagella": 12, "arrangement": "random", "body": {"length": 75.0}},
    "subtilis": {
        "flagella": 8,
        "arrangement": "random",
        "body": {"diameter": 8.0, "length": 40.0, "particles_per_ring": 54},
    },
    "typhimurium": {"flagella": 6, "arrangement": "random", "filament": {"pitch": 23.0}},
    "sphaeroides": {"flagella": 1, "arrangement": "symmetric", "body": {"length": 18.0}},
    "lupini": {
        "flagella": 5,
        "arrangement": "random",
        "torque": -1000.0,
        "filament": {"radius": 2.5, "pitch": 13.6, "handedness": "right"},
    },
}

FORMS = {
    "semicoiled": {"radius": 2.5, "pitch": 11.0, "handedness": "right", "energy": 250.0},
    "curly": {"radius": 1.5, "pitch": 11.0, "handedness": "right", "energy": 280.0},
}


def with_defaults(values: dict[str, Any]) -> dict[str, Any]:
    """Fill in the species' values. A part that is given as a table changes only its own keys."""
    defaults = SPECIES[names.find(values.get("species"), SPECIES) or "ecoli"]
    parts = {
        key: defaults[key] | value
        for key, value in values.items()
        if isinstance(value, dict) and isinstance(defaults.get(key), dict)
    }
    return defaults | values | parts
