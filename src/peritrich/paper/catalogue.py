"""The pieces of the scale "full": the paper's own cells, boxes and run lengths.

A piece is a few runs, and a function that boils them down to a small file. One that takes more
than three core hours is portable. It may need other pieces' small results, but never their runs.
"""

import zlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from peritrich.measurements import studies
from peritrich.measurements.flow import Flow
from peritrich.model.swimmer import Flagellum
from peritrich.paper import beads, cells, driven, flows, near_field, parts
from peritrich.paper.cells import Keys
from peritrich.paper.parts import BOXES
from peritrich.paper.reproduction import SCALES, batch_seed
from peritrich.runs.results import Run

Results = Mapping[str, Keys]  # of the pieces that have been run, by name

# The ring whose cell comes nearest to the paper's distance from body to bundle, in "rings".
PAPERS_RING = 6.0
RINGS = (1.5, 3.0, 4.5, 6.0, 6.5, 7.0, 9.0, 12.5)
TORQUES = (500, 750, 1000)
KINDS: dict[str, Keys] = {
    "single": {"flagella": 1},
    "polar": {},
    "symmetric": {"arrangement": "symmetric", "ring": PAPERS_RING},
    **{f"random{n}{own}": {"flagella": n, "arrangement": "random"} for n in (4, 8) for own in "ab"},
}
# The Stokes fluid finds no bundle of eight. The literal filament is softer, and gathers them.
EIGHTS = ("random8a", "random8b")
LITERAL_KINDS = ("single", "polar", "symmetric", "random4a", *EIGHTS)
# The filament's radius as the paper states it, and as the MPC fluid feels it.
THIN, THICK = ({"kind": "stokes", "filament_radius": radius} for radius in (0.12, 0.75))
NARROW, _MEDIUM, WIDE = BOXES["cell"], (112, 40, 40), (112, 56, 56)
# The geometric mean of the literal filament's stiffness and the stated one.
_HALFWAY = {"triads": "orthonormal", "bending_stiffness": 15_000}
# In t0: about what their own length takes at the torque 1000. It serves only to state the cost.
_SLOW_CELLS = {"random8a": 12_500, "random8b": 11_000}
# The time and the box that a swim at the lowest torque comes to need, if it loses its bundle.
_OPENING_CELLS = {
    "random4b": (49_000, (136, 97, 97)),
    "random8a": (43_000, (160, 107, 107)),
    "random8b": (37_000, (160, 104, 104)),
}
_FRAMES = 50
_SMALL_FLOWS_FRAME = 2880  # steps: about a turn of the bundle
_STROKES_FRAME = 100  # steps: a twentieth of a motor's turn
_STOKES_START = {"box": (120, 120, 120), "fluid": {"start": "stokes"}}
SHORT_FLOW: Keys = _STOKES_START | {
    "steps": near_field.STEPS,
    "settling_steps": near_field.SETTLING,
}


@dataclass(frozen=True)
class Piece:
    """``plan`` takes the seed and the results so far, and gives each run's config by name.

    ``longer`` gives the steps that a finished run must still be extended to, if any.
    ``expected_time`` is how far that will take it, in t0, where that is known to be much further.
    ``expected_box`` is the box that its cell will come to need, where that is known to be wider.
    ``replanned`` are settings that an earlier release planned otherwise. A begun run keeps its own.
    A ``portable`` piece is one cell's swim, which can be made in ``legs``.
    """

    name: str
    plan: Callable[[int, Results], dict[str, Keys]]
    reduce: Callable[[dict[str, Run]], Keys]
    needs: tuple[str, ...] = ()
    longer: Callable[[Run], int | None] = lambda run: None
    expected_time: float = 0.0
    expected_box: tuple[int, int, int] | None = None
    replanned: tuple[str, ...] = ()
    portable: bool = False


def seed_for(seed: int, name: str) -> int:
    """From the name, so that a new piece changes no other."""
    return zlib.crc32(f"{seed} {name}".encode())


def _started(kind: str, results: Results, source: str) -> Keys:
    """From that piece's shape. Until it has been run, the relaxed cell serves to state the cost."""
    found = results.get(source)
    return {"start_from": found["shape"]} if found else KINDS[kind]


def _swimming(name: str, runs: dict[str, Keys], kind: str | None = None, **keys: Any) -> Piece:
    """Each of ``runs`` has the changes to its ``cell``, and its ``time`` in t0."""
    source = keys.pop("source", None) or f"bundle-{kind}"
    seeded_as = keys.pop("seeded_as", name)
    needs = (source,) if kind and kind != "single" else ()

    def plan(seed: int, results: Results) -> dict[str, Keys]:
        configs = {}
        for run, own in runs.items():
            config = {key: own[key] for key in ("box", "fluid") if key in own}
            start = _started(kind, {} if own.get("relaxed") else results, source) if kind else {}
            configs[run] = config | {
                "swimmers": [start | own["cell"]],
                "steps": f"{own['time']} t0",
                "seed": seed_for(seed, f"{seeded_as}-{run}" if run else seeded_as),
                "output": {"trajectory_every": f"{own['time'] / _FRAMES} t0"},
            }
        return {run: cells.with_room(config) for run, config in configs.items()}

    keys["replanned"] = ("box", *keys.get("replanned", ()))
    return Piece(name, plan, keys.pop("reduce", cells.swimming_of_each), needs, **keys)


def _cells() -> Iterator[Piece]:
    first = {"fluid": THIN, "time": 3000}
    rings = {f"{ring:g}": KINDS["symmetric"] | {"ring": ring} for ring in RINGS}
    yield _swimming(
        "rings", {name.replace(".", "_"): first | {"cell": cell} for name, cell in rings.items()}
    )
    for kind, cell in KINDS.items():
        if kind != "single":
            yield _swimming(f"bundle-{kind}", {"": first | {"cell": cell}}, reduce=cells.with_shape)

    def timed(torque: int, time: int, **keys: Any) -> Keys:
        """``time`` is a first guess, at the torque 1000, of what its own length takes."""
        return {"cell": {"torque": torque}, "time": round(time * 1000 / torque, -2), **keys}

    far = {"longer": cells.steps_for_own_length}
    for kind in KINDS:
        runs = {f"thin-{torque}": timed(torque, 3000, fluid=THIN) for torque in TORQUES}
        # A thick filament keeps only a polar bundle together. One run shows that for the paper's.
        thick = {"single": TORQUES, "polar": TORQUES, "symmetric": TORQUES[-1:]}.get(kind, ())
        relaxed = kind == "polar"  # a tight bundle of thin filaments has no room for thick ones
        runs |= {f"thick-{own}": timed(own, 6000, fluid=THICK, relaxed=relaxed) for own in thick}
        yield _swimming(f"stokes-{kind}", runs, kind, **far)
    for kind in KINDS:
        for torque in TORQUES:  # even one flagellum buckles, and needs the wide box
            run = {"": timed(torque, 10_000 if kind == "single" else 7000, box=WIDE)}
            keys: Keys = far | {"reduce": cells.with_shape, "portable": True}
            keys["expected_time"] = _SLOW_CELLS.get(kind, 0) * TORQUES[-1] / torque
            if torque == TORQUES[0] and kind in _OPENING_CELLS:
                keys["expected_time"], keys["expected_box"] = _OPENING_CELLS[kind]
            # A weak motor jams in the Stokes fluid's loose bundle.
            if kind != "single" and torque < TORQUES[-1]:
                keys |= {"source": f"mpc-{kind}-{TORQUES[-1]}", "replanned": ("start_from",)}
            elif kind in EIGHTS:
                run[""]["cell"]["filament"] = {"bending_stiffness": Flagellum().bending_stiffness}
                keys |= {"source": f"stiffer-{kind}", "replanned": ("start_from",)}
            yield _swimming(f"mpc-{kind}-{torque}", run, kind, **keys)
    for kind in EIGHTS:  # the run of Fig. 3, but from the Stokes fluid's shape like all other cells
        run, twin = {"": timed(TORQUES[-1], 7000, box=WIDE)}, f"mpc-{kind}-{TORQUES[-1]}"
        yield _swimming(f"loose-{kind}", run, kind, reduce=cells.with_shape, seeded_as=twin)
    for kind in LITERAL_KINDS:  # only for their rates, which take far less time than a speed
        box, time = (NARROW, 1000) if kind == "single" else (_MEDIUM, 1500)
        cell = {"torque": 500, "filament": {"triads": "literal"}}
        run = {"": {"cell": cell, "time": time, "box": box}}
        yield _swimming(f"literal-{kind}", run, kind, reduce=cells.with_shape)
    for kind in EIGHTS:  # the literal filament leaves their bundles loose, and this closes them
        cell = {"torque": TORQUES[-1], "filament": _HALFWAY}
        run, keys = {"": {"cell": cell, "time": 500, "box": _MEDIUM}}, {"source": f"literal-{kind}"}
        yield _swimming(f"stiffer-{kind}", run, kind, reduce=cells.with_shape, **keys)


def _measured(name: str, measurement: str, settings: Keys, batch: int | None = None) -> Piece:
    """With ``batch``, it has the seed of that batch of the scale "standard"."""

    def loaded(seed: int) -> Any:
        own = seed_for(seed, name) if batch is None else batch_seed(seed, batch)
        return studies.load_measurement(measurement, settings | {"seed": own})

    return Piece(
        name, lambda seed, _: loaded(seed).plan(), lambda runs: parts.findings_of(loaded(1), runs)
    )


def _parts() -> Iterator[Piece]:
    yield Piece("solver", lambda *_: {}, lambda _: parts.solved())
    yield Piece("beads", lambda *_: {}, lambda _: beads.predicted())
    yield _measured("viscosity", "viscosity", {}, batch=0)
    for part in ("body", "flagellum"):
        measurement = f"{part}-friction"
        one_load = {"fluid": THICK, "forces": [25], "torques": [250]}
        yield _measured(f"stokes-{part}", measurement, one_load)
        batches: Any = SCALES["standard"][measurement]
        for n, settings in enumerate(batches):
            yield _measured(f"{part}-80-{n + 1}", measurement, settings, batch=n)
    for n, (force, steps) in enumerate(((50, 24_000), (25, 56_000)), start=1):
        loads = {"forces": [force], "torques": [20 * force], "steps": steps}
        yield _measured(f"body-120-{n}", "body-friction", _STOKES_START | loads)
    for n, (force, torque) in enumerate(((50, 450), (25, 225), (50, 900), (25, 450)), start=1):
        loads = {"forces": [force], "torques": [torque], "steps": 24_000, "turned_steps": 32_000}
        yield _measured(f"flagellum-120-{n}", "flagellum-friction", _STOKES_START | loads)

    loads = {"forces": [90], "torques": [225, 450, 900, 1800], "steps": 16_000}
    yield _measured("narrow-flagellum", "flagellum-friction", {"box": BOXES["helix"]} | loads, 0)
    loads = {"forces": [120], "torques": [1000], "steps": 30_000}
    yield _measured("narrow-body", "body-friction", {"box": BOXES["body"]} | loads)

    def narrow(name: str, plan: Any, box: str, reduce: Any) -> Piece:
        return Piece(name, lambda seed, _: plan(BOXES[box], seed_for(seed, name)), reduce)

    yield narrow("narrow-rod", parts.rod_plan, "rod", parts.rod_drags)
    yield narrow("narrow-free", parts.free_plan, "helix", parts.free_speed_ratios)
    yield narrow("narrow-turning", parts.turning_plan, "helix", parts.turning_frictions)


def flow_plan(
    name: str, settings: Keys, source: str, frame: int | None, seed: int, results: Results
) -> dict[str, Keys]:
    cell = _started("symmetric", results, source)
    flow = studies.load_measurement(
        Flow.name, settings | {"cell": cell, "seed": seed_for(seed, name)}
    )
    config = flow.plan()["held"]
    if not flow.fluid._fills_a_box:  # its forces are sampled afterwards, and serve every box
        config["output"] = {"trajectory_every": config["output"]["trajectory_every"]}
    elif frame:
        config["output"]["trajectory_every"] = frame
    return {"": config}


def _flows() -> Iterator[Piece]:
    def piece(
        name: str, settings: Keys, source: str, reduce: Any, frame: int | None = None
    ) -> Piece:
        return Piece(name, partial(flow_plan, name, settings, source, frame), reduce, (source,))

    bundle = "bundle-symmetric"
    yield piece("stokes-flow", {"fluid": THIN}, bundle, driven.from_stokes_fluid)
    small = {"box": flows.SMALL_BOX, "steps": 42_000, "settling_steps": 12_000}
    for name in ("flow-small", "flow-small-2"):
        yield piece(name, small, bundle, flows.from_field, _SMALL_FLOWS_FRAME)
    short = small | {"steps": 16_000, "settling_steps": driven.STROKE_SETTLING}
    yield piece("flow-stroke", short, "flow-small", driven.from_stroke, _STROKES_FRAME)
    large = SHORT_FLOW | {"box": flows.PAPERS_BOX}
    for n in range(1, 5):
        own = piece(f"flow-250-{n}", large, "flow-small", near_field.from_run)
        yield replace(own, needs=(*own.needs, "flow-stroke"))


PIECES = {piece.name: piece for group in (_cells, _parts, _flows) for piece in group()}
