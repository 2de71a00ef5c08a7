"""One, two and four MPI ranks give the same bits, and a failure on one ends them all."""

import os
import shutil
import signal
import subprocess
import sys
import tomllib
from pathlib import Path

import psutil
import pytest
from support.runs import COMMAND, TINY, assert_same_output

import peritrich as pt

LAUNCHER = Path(sys.executable).with_name("mpiexec.gforker")
# The ranks import the tests' support, and the same copy of the package as this process.
PATHS = os.pathsep.join(str(Path(file).parents[1]) for file in (__file__, pt.__file__))
ENVIRONMENT = os.environ | {"UCX_TLS": "self,sm", "PYTHONPATH": PATHS}

# Four slabs, eight thick. Each cell spans three, and is pulled across a border and the box's edge.
SCRIPT = """
import numpy as np
import peritrich as pt
from support.cells import SHORT_FILAMENT, small_cell
from support.states import fingerprint

tumbler = {"torque": 300, "program": pt.Switching(run_time=2, tumble_time=1)}
steered = {"torque": 300, "motor_curve": pt.MotorCurve(top_rate=20), "hook_stiffness": 100}
swimmers = [small_cell(**own, position=(27.9, y, 7)) for own, y in ((tumbler, 4), (steered, 12))]

def reverse_beyond(sim):
    x = sim.snapshot(fluid=False).swimmers[1].body[:, 0].mean()
    sim.set_motors([-1 if x > 28 else 1, 1], swimmer=1)

for walls in (None, pt.Slit(upper=pt.Wall(velocity=(0.1, 0, 0)), lower=pt.Wall(slip=True))):
    forces = [pt.Load(swimmer=n, force=(900, 0, 0)) for n in (0, 1)]
    sim = pt.Simulation(box=(32, 16, 14), swimmers=swimmers, forces=forces, walls=walls, threads=2)
    sim.add_observer(reverse_beyond, every=30)
    sim.run(120)
    state = sim.snapshot()
    assert state.swimmers[1].torques[0] < 0 < state.swimmers[1].torques[1]
    assert len(state.fluid.positions) == 10 * 32 * 16 * 14
    assert state.swimmers[0].body[-1, 0] > 32.1
    if walls is None:
        momentum = sum(part.masses @ part.velocities for part in (state.fluid, state.solute))
        assert np.allclose(momentum, (1800 * 0.05, 0, 0), atol=0.5)  # the last step's impulse
    print(f"{fingerprint(sim)} {sim.fluid_field().momentum.std()!r}\\n", end="", flush=True)
"""


def launch(ranks, *command):
    return [LAUNCHER, "-n", str(ranks), *command]


def finish(ranks, *command, environment=ENVIRONMENT):
    return subprocess.run(
        launch(ranks, *command), env=environment, capture_output=True, text=True, timeout=300
    )


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    return pt.run(tomllib.loads(TINY), tmp_path_factory.mktemp("whole"), threads=1).folder


def test_a_script_has_the_same_bits_on_any_number_of_ranks():
    seen = set()
    for ranks in (1, 2, 4):
        done = finish(ranks, sys.executable, "-c", SCRIPT)
        assert done.returncode == 0, done.stderr
        assert len(done.stdout.splitlines()) == 2 * ranks
        seen |= set(done.stdout.splitlines())
    assert len(seen) == 2


def test_blocks_solids_and_tracers_have_the_same_bits_on_any_number_of_ranks():
    """The swimmers start apart, on different ranks, and then meet and form one group."""
    script = """
import hashlib
import peritrich as pt
from peritrich.mpc import decomposition
from support.cells import SMALL_BODY
from support.states import fingerprint

decomposition._BLOCK, decomposition._BLOCK_BETWEEN_WALLS = (8, 5, 5), (8, 5, 5)
swimmers = [SMALL_BODY.model_copy(update={"position": (x, 5, 7)}) for x in (5, 18)]
slippery = pt.Wall(slip_length=1)
for walls in (None, pt.Slit(lower=slippery)):
    ball = pt.Ball(centre=(31, 14, 8), radius=2.5, wall=slippery)
    sim = pt.Simulation(
        (32, 15, 14), swimmers=swimmers, walls=walls, obstacles=[ball],
        tracers=pt.Tracers(count=301), acceleration=(0, 0.02, 0), threads=2,
    )
    assert sim._system.fluid.decomposition.has_blocks
    mechanics = sim._system.swimmers
    assert len(mechanics.groups()) == 2
    mechanics.velocities[: len(mechanics.masses) // 2, 0] += 2.5
    sim.run(60)
    assert len(mechanics.groups()) == 1
    rest = hashlib.sha256(sim.snapshot().tracers.tobytes() + sim.fluid_field().momentum.tobytes())
    print(f"{fingerprint(sim)} {rest.hexdigest()}\\n", end="", flush=True)
"""
    runs = [finish(ranks, sys.executable, "-c", script) for ranks in (1, 5)]
    assert [done.returncode for done in runs] == [0, 0], [done.stderr for done in runs]
    alone, together = (sorted(done.stdout.splitlines()) for done in runs)
    assert len(alone) == 2 and together == sorted(5 * alone)


@pytest.mark.slow
def test_sixteen_ranks_share_a_cube_of_64():
    script = """
import peritrich as pt

sim = pt.Simulation((64, 64, 64), threads=1)
sim.run(5)
print(f"{sim.fluid_field().momentum.std()!r} {sim.fluid_velocity()[0]!r}\\n", end="", flush=True)
"""
    lines = [finish(n, sys.executable, "-c", script).stdout.splitlines() for n in (1, 16)]
    assert len(lines[0]) == 1 and lines[1] == 16 * lines[0]


def test_particles_that_fly_past_several_ranks_arrive():
    script = """
import numpy as np
import peritrich as pt
from support.states import fingerprint

sim = pt.Simulation((32, 4, 4), fluid=pt.Fluid(collision_time=1), threads=1)
rng = np.random.default_rng(1)
sim.set_fluid(rng.random((6000, 3)) * (8, 4, 4), rng.normal((17, 0, 0), 4, (6000, 3)))
sim.run(6)
assert len(sim.snapshot().fluid.positions) == 6000
print(f"{fingerprint(sim)}\\n", end="", flush=True)
"""
    lines = [finish(n, sys.executable, "-c", script).stdout.splitlines() for n in (1, 3)]
    assert len(lines[0]) == 1 and lines[1] == 3 * lines[0]


def test_a_checkpoint_from_two_ranks_resumes_on_one_and_on_four(whole, tmp_path):
    (tmp_path / "tiny.toml").write_text(TINY.replace("steps = 200", "steps = 90"))
    done = finish(2, *COMMAND, "run", tmp_path / "tiny.toml", "--out", tmp_path / "two")
    assert done.returncode == 0, done.stderr
    assert done.stdout.count("The output is in") == 1
    for ranks in (1, 4):
        folder = shutil.copytree(tmp_path / "two", tmp_path / str(ranks))
        done = finish(ranks, *COMMAND, "resume", folder, "--steps", "200")
        assert done.returncode == 0, done.stderr
        assert_same_output(whole, folder)


def test_a_measurement_runs_unchanged(tmp_path):
    options = ["--box", "8", "8", "8", "--steps", "1000", "--out", tmp_path / "two"]
    done = finish(2, *COMMAND, "measure", "viscosity", *options)
    assert done.returncode == 0, done.stderr
    alone = pt.measure("viscosity", {"box": [8, 8, 8], "steps": 1000}, tmp_path / "one", threads=1)
    assert alone.summary["viscosity"]["value"] > 0
    assert pt.read_run(tmp_path / "two").summary == alone.summary


def test_an_error_on_one_rank_ends_the_job():
    script = """
import os
import peritrich as pt

sim = pt.Simulation(box=(8, 8, 8))
sim.add_observer(lambda sim: 1 / (os.environ["PMI_RANK"] == "0"), every=5)
sim.run(10**9)
"""
    done = finish(2, sys.executable, "-c", script)
    assert done.returncode != 0 and "ZeroDivisionError" in done.stderr


@pytest.mark.usefixtures("no_pictures")
def test_a_kill_of_one_rank_ends_the_job_and_the_run_resumes(tmp_path):
    config, folder = tomllib.loads(TINY), tmp_path / "killed"
    pt.run(config | {"steps": 10**6}, folder, threads=1, walltime=1e-3)
    command = launch(2, *COMMAND, "resume", folder)
    with subprocess.Popen(command, env=ENVIRONMENT, stderr=subprocess.PIPE, text=True) as job:
        try:
            assert any(line.startswith("step") for line in job.stderr)
            ranks = psutil.Process(job.pid).children()
            ranks[1].send_signal(signal.SIGKILL)
            job.wait(timeout=120)  # this launcher does not report a signal in its own status
            assert not psutil.wait_procs(ranks, timeout=60)[1]
        finally:
            job.kill()
    steps = int(pt.read_run(folder).series[0]["step"][-1]) + 40
    assert finish(2, *COMMAND, "resume", folder, "--steps", str(steps)).returncode == 0
    reference = pt.run(config | {"steps": steps}, tmp_path / "whole", threads=1)
    assert_same_output(reference.folder, folder)


def test_without_mpi4py_a_parallel_start_is_refused(tmp_path):
    (tmp_path / "mpi4py.py").write_text("raise ImportError('not installed')")
    hidden = ENVIRONMENT | {"PYTHONPATH": str(tmp_path)}
    done = finish(2, *COMMAND, "swim", "--out", tmp_path / "out", environment=hidden)
    assert done.returncode != 0 and '".[mpi]"' in done.stderr and "Traceback" not in done.stderr
    assert not (tmp_path / "out").exists()


def test_ranks_that_disagree_are_all_refused(tmp_path):
    script = f"""
import os
import peritrich as pt

os.chdir({str(tmp_path)!r})
rank, config = int(os.environ["PMI_RANK"]), {{"box": [16, 4, 4], "steps": 2}}
sim = pt.Simulation(box=(16, 4, 4), threads=1 + rank)
for name in "01":
    os.makedirs(name, exist_ok=True)
    sim.run(1)
    sim.save(f"{{name}}/a.ckpt")
os.chdir(str(rank))  # as if each had a disk of its own
for setting, action in {{
    "fluid.density": lambda: pt.run(config | {{"fluid": {{"density": 5 + rank}}}}, "out"),
    "output.series_every": lambda: pt.run(config | {{"output": {{"series_every": 1 + rank}}}}),
    "out": lambda: pt.run(config, f"out-{{rank}}"),
    "seed": lambda: pt.measure("viscosity", {{"seed": rank}}),
    "scale": lambda: pt.reproduce(("quick", "paper")[rank], start=False),
    "steps": lambda: pt.resume("out", steps=5 + rank),
    "checkpoint.step": lambda: pt.Simulation.load("a.ckpt"),
}}.items():
    try:
        action()
    except pt.ParameterError as error:
        assert str(error).startswith(f"{{setting}} is ") and "on rank 1" in str(error), error
        print("refused\\n", end="", flush=True)
"""
    done = finish(2, sys.executable, "-c", script)
    assert done.stdout.count("refused") == 14, done.stderr
    assert {path.name for path in tmp_path.glob("*/*")} == {"a.ckpt"}


def test_long_messages_arrive_in_pieces():
    script = """
import numpy as np
from peritrich.compute import ranks

ranks._LONGEST_MESSAGE = 64
world = ranks.world()
data = [np.arange(303.0).reshape(3, -1) + 1000 * rank for rank in range(3)]
own = data[world.rank]
assert np.array_equal(world.allgather(own), data)
following, before = (world.rank + 1) % 3, (world.rank - 1) % 3
arrived = world.deliver({following: own, world.rank: -own} if world.rank else {})
expected = {before: data[before]} if before else {}
expected |= {world.rank: -own} if world.rank else {}
assert list(arrived) == sorted(expected)
assert all(np.array_equal(arrived[r].view(float), expected[r].ravel()) for r in expected)
print("whole\\n", end="", flush=True)
"""
    done = finish(3, sys.executable, "-c", script)
    assert done.stdout.count("whole") == 3, done.stderr


def test_with_mpi_off_each_process_makes_its_own_run(tmp_path):
    script = f"""
import os
import peritrich as pt

rank = os.environ["PMI_RANK"]
pt.run({{"box": [4, 4, 4], "steps": 2, "seed": int(rank)}}, os.path.join({str(tmp_path)!r}, rank))
"""
    done = finish(2, sys.executable, "-c", script, environment=ENVIRONMENT | {"PERITRICH_MPI": "0"})
    assert done.returncode == 0, done.stderr
    assert [pt.read_run(tmp_path / rank).config["seed"] for rank in "01"] == [0, 1]
