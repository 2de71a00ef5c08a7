"""Ranks share one simulation, so they must give it the same arguments."""

import os
import subprocess
import sys
from pathlib import Path

SCRIPT = """
import copy, pickle
import numpy as np
from mpi4py import MPI
import peritrich as pt

rank = MPI.COMM_WORLD.rank
sim = pt.Simulation(box=(16, 4, 4), threads=(None, 1)[rank])
calls = {
    "seed": lambda: pt.Simulation(box=(16, 4, 4), seed=rank),
    "box": lambda: pt.Simulation(box=(16, 4, 4 * rank)),
    "density": lambda: pt.Simulation(box=(16, 4, 4), fluid=pt.Fluid(density=5 + rank)),
    "steps": lambda: sim.run(1 + rank),
    "origin": lambda: sim.fluid_field((rank, 0, 0)),
    "velocities": lambda: sim.set_fluid(np.ones((9, 3)), np.full((9, 3), rank)),
    "path": lambda: sim.save(f"{rank}.ckpt"),
}
for named, call in calls.items():
    try:
        call()
    except pt.ParameterError as error:
        assert named in str(error), error
    else:
        raise SystemExit(f"{named} was accepted")

twins = [copy.copy(sim), pickle.loads(pickle.dumps(sim))]
for each in (sim, *twins):
    each.run(3)
for twin in twins:
    assert np.array_equal(twin.snapshot().fluid.velocities, sim.snapshot().fluid.velocities)
"""


def test_ranks_that_differ_are_refused_and_can_go_on(tmp_path):
    command = [Path(sys.executable).with_name("mpiexec.gforker"), "-n", "2", sys.executable]
    done = subprocess.run(
        [*command, "-c", SCRIPT], env=os.environ | {"UCX_TLS": "self,sm"},
        cwd=tmp_path, capture_output=True, text=True, timeout=300,
    )  # fmt: skip
    assert done.returncode == 0, done.stderr
