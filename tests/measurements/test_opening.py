"""A swim in which the bundle opens."""

from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest

from peritrich.paper import cells, evidence, swims
from peritrich.runs.results import read_run

RUN = Path(__file__).parents[1] / "data/stokes-run-v1"
END, LENGTH = 10_000, 80.0
TIGHT, OPEN = (1.0, 0.006, -0.02), (6.0, 0.003, -0.03)  # width, speed and rate


def swum(*phases):
    """Each phase is its last time and its state."""
    ends, states = zip(*phases, strict=True)
    widths, speeds, rates = np.repeat(states, np.diff([0, *ends]), axis=0).T
    times = np.arange(END + 1.0)
    distance, angle = (np.append(0, np.cumsum(own)) for own in (speeds, rates))
    series = {"time": times, "distance": distance, "bundle_angle": angle, "body_angle": -angle / 4}
    series |= {"bundle_width": np.append(widths, widths[-1]), "wobble_angle": np.ones(END + 1)}
    sizes = {"time": times, "separation": np.ones(END + 1), "length": np.full(END + 1, LENGTH)}
    run = read_run(RUN)  # only for its settings, which a piece's run states in full
    run.config["swimmers"][0].setdefault("ring", None)
    with patch.object(cells, "swim_of", return_value=swims.Swim(series, sizes, 9.0, 0.0, None)):
        return cells.swimming_of(run)


@pytest.mark.parametrize(
    ("phases", "since"),
    [([(7000, TIGHT)], 1000), ([(2000, OPEN), (7000, TIGHT)], 2000)],
    ids=["tight from the start", "formed later"],
)
def test_the_motion_is_given_apart_for_the_times_with_the_bundle_and_without(phases, since):
    found = swum(*phases, (END, OPEN))
    opened = found["opened"]
    assert not found["bundled"] and opened["time"] == 7000
    for side, state, duration in (("before", TIGHT, 7000 - since), ("after", OPEN, 3000)):
        own = opened[side]
        assert (own["mean_width"], own["speed"][0], own["bundle_rate"][0]) == pytest.approx(state)
        assert own["swum"] == pytest.approx(state[1] * duration)
    rows = evidence.tables({"mpc-random8b-750": found})["Cells in the MPC fluid"][1:4]
    labels = ["tight, then opens", "before 7000 t₀, 1.0", "after 7000 t₀, 6.0"]
    assert [row[2] for row in rows] == labels
    assert [float(row[5].split()[0]) for row in rows[1:]] == pytest.approx([0.006, 0.003])


@pytest.mark.parametrize(
    "phases",
    [
        [(END, TIGHT)],
        [(END, OPEN)],
        [(4000, TIGHT), (6000, OPEN), (END, TIGHT)],
        [(4000, OPEN), (4600, TIGHT), (END, OPEN)],
        [(980, TIGHT), (END, OPEN)],
    ],
    ids=["lasts", "never forms", "closes again", "two turns together", "while it settles"],
)
def test_no_other_swim_counts_as_having_opened(phases):
    assert swum(*phases)["opened"] is None
