import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.motions import AHEAD, rigid_cell, track

from peritrich.analysis.conditions import Conditions
from peritrich.analysis.swimming import DIMENSIONS, averaging_start, summarise
from peritrich.analysis.tracking import SwimTracker

TIMES = np.arange(0.0, 400, 2)
ASKEW = Rotation.from_rotvec([0.7, -2.0, 1.1])


def swimming(time, speed=0.02, **shape):
    shift = speed * time * ASKEW.apply(AHEAD)
    return rigid_cell(
        body_turn=0.025 * time, helix_turn=-0.06 * time, frame=ASKEW, shift=shift, **shape
    )


@pytest.mark.parametrize("speed", [0.02, -0.02])
def test_a_wobbling_cell_gives_back_its_motion(speed):
    result = summarise(track(TIMES, lambda time: swimming(time, speed, tilt=0.3)))
    assert result.keys() == DIMENSIONS.keys()
    assert result["speed"].value == pytest.approx(speed)
    assert result["body_rate"].value == pytest.approx(0.025)
    assert result["bundle_rate"].value == pytest.approx(-0.06, rel=2e-3)
    assert result["wobble_angle"].value == pytest.approx(0.3)
    assert "two flagella" in result["bundle_time"].reason


@pytest.mark.parametrize("rise", [0.0, 0.5])
def test_speed_is_right_on_a_circle_and_on_a_helix(rise):
    def on_path(time):
        around = Rotation.from_rotvec([0, 0, 0.03 * time])
        centre = 0.02 * (np.cos(rise) / 0.03 * around.apply([0, -1, 0]))
        centre[2] = 0.02 * np.sin(rise) * time
        return rigid_cell(frame=around * Rotation.from_rotvec([0, -rise, 0]), shift=centre)

    assert summarise(track(TIMES, on_path))["speed"].value == pytest.approx(0.02, rel=1e-3)


def test_a_bend_that_does_not_turn_leaves_the_bundle_rate_alone():
    def bent(time):
        state = rigid_cell(helix_turn=-0.06 * time)
        state.flagella[0][:, 1] += 2 * np.cos(np.linspace(0, 4 * np.pi, 77))
        return state

    rate = summarise(track(np.arange(0.0, 2000, 4), bent))["bundle_rate"]
    assert rate.value == pytest.approx(-0.06, rel=0.01)


def test_a_flagellum_that_points_forward_has_the_other_sign():
    def splayed(time):
        state = rigid_cell(helix_turn=-0.06 * time, offsets=(0, 0, 0, 0))
        centre = state.body.mean(axis=0)
        state.flagella[0][:] = centre + (state.flagella[0] - centre) * [-1, -1, 1]  # half a turn
        return state

    series = track(TIMES, splayed)
    rates = [series[f"flagellum_{number}_angle"][-1] / TIMES[-1] for number in range(4)]
    assert rates == pytest.approx([0.06, -0.06, -0.06, -0.06], rel=0.01)
    assert summarise(series)["bundle_rate"].value == pytest.approx(-0.03, rel=0.01)


def test_diffusion_gives_no_speed():
    generator = np.random.default_rng(3)
    frame, pivot = Rotation.identity(), np.zeros(3)

    def diffusing(_):
        nonlocal frame, pivot
        frame = Rotation.from_rotvec(generator.normal(0, 0.05, 3)) * frame
        pivot = pivot + generator.normal(0, 0.05, 3)
        # As in a real cell, the point that diffuses freely lies behind the centre of mass.
        return rigid_cell(frame=frame, shift=pivot + 25 * frame.apply(AHEAD))

    speed = summarise(track(np.arange(1000.0), diffusing))["speed"]
    assert abs(speed.value) < 3 * speed.error
    assert speed.error == pytest.approx(0.05 / np.sqrt(800), rel=0.2)


def test_averages_start_when_the_bundle_lasts():
    def bundling(time):
        gap = 0.5 if time >= 250 or 40 <= time < 60 else 9
        return swimming(max(time, 250), offsets=(-gap / 2, gap / 2))

    result = summarise(track(np.arange(0.0, 601, 2), bundling))
    assert result["bundle_time"].value == 250
    assert result["speed"].value == pytest.approx(0.02)
    assert result["speed"].span == result["wobble_angle"].span == (250, 600)

    # By 400 it has made only one and a half turns.
    early = summarise(track(TIMES, bundling))
    assert early["bundle_time"].value is None and early["speed"].span == (200, 398)


def test_rows_that_may_hide_turns_give_a_reason_and_no_rate():
    conditions = Conditions(fastest_rate=0.07)
    dense, sparse = (
        summarise(track(np.arange(40.0) * gap, swimming), conditions) for gap in (40, 60)
    )
    assert dense["bundle_rate"].value == pytest.approx(-0.06, rel=0.01)
    assert sparse["bundle_rate"].value is None and "series_every" in sparse["bundle_rate"].reason
    assert sparse["speed"].value == pytest.approx(0.02, rel=0.01)


def test_a_swimmer_without_noise_that_still_settles_has_a_speed():
    series = track(np.arange(0.0, 4000, 20), lambda time: swimming(time, 0.02 + 1e-8 * time))
    speed = summarise(series)["speed"]
    assert speed.value == pytest.approx(0.02004, abs=speed.error) and speed.error < 1e-4


def test_two_separate_bundles_are_no_bundle():
    series = track(TIMES, lambda time: swimming(time, offsets=(-5, -4.5, 4.5, 5)))
    result = summarise(series)
    assert "no lasting bundle" in result["bundle_time"].reason
    assert averaging_start(series) == TIMES[-1] / 2
    assert result["speed"].value == pytest.approx(0.02)


@pytest.mark.parametrize(
    ("shape", "absent", "present", "rate"),
    [
        ({"offsets": ()}, "bundle_rate", "body_rate", 0.025),
        ({"body": False}, "body_rate", "bundle_rate", -0.06),
    ],
)
def test_a_part_on_its_own(shape, absent, present, rate):
    result = summarise(track(TIMES, lambda time: swimming(time, **shape)))
    assert result["speed"].value == pytest.approx(0.02, rel=2e-3)
    assert result[present].value == pytest.approx(rate, rel=2e-3)
    assert "has no" in result[absent].reason
    assert result["wobble_angle"].value is None


@pytest.mark.parametrize("samples", [0, 1, 2, 12])
def test_a_short_run_gives_reasons(samples):
    series = track(TIMES[:12], lambda time: swimming(time, offsets=(-5, 5)))
    result = summarise({name: column[:samples] for name, column in series.items()})
    assert all(estimate.value is None and estimate.reason for estimate in result.values())


def test_a_restored_tracker_goes_on_with_the_same_bits():
    first, second = SwimTracker(), SwimTracker()
    for time in (0, 1):
        first.sample(swimming(time, offsets=(0, 1)))
    second.set_state(first.get_state())
    state = swimming(2, offsets=(0, 1))
    assert second.sample(state) == first.sample(state)
