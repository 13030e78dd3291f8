"""A harmless shift in timing leaves a chip's noise alone, and making windows ahead changes no sample."""

import numpy as np
import pytest
from pytest import approx
from rig import on_board

from maskloop.emulator.chips.base import Noise
from maskloop.firmware_models.facebit import drivers
from maskloop.sim.streams import WindowsAhead


@pytest.mark.parametrize("rate", [10, None])
def test_noise_is_white_and_survives_a_shift(rate):
    at = 5 * 10**9 + np.arange(20_000) * 10**8
    noise = Noise(1, "chip")(at, rate)
    assert np.array_equal(Noise(1, "chip")(at + 3 * 10**6, rate), noise)
    assert noise.std() == approx(1, abs=0.02) and abs(np.corrcoef(noise[1:], noise[:-1])[0, 1]) < 0.025


def test_conversions_on_demand_get_the_same_noise_in_any_pieces_and_each_its_own():
    at, in_pieces = np.cumsum(np.random.default_rng(0).integers(1, 10**8, 500)), Noise(1, "chip")
    whole = Noise(1, "chip")(at)
    assert np.array_equal(np.concatenate([in_pieces(part) for part in np.array_split(at, 77)]), whole)
    assert len(set(whole)) > 490


def test_a_delay_of_microseconds_hardly_moves_the_samples():
    def sampled(delay):
        def program(hw, _):
            hw.sleep(300 + delay)
            pascals, celsius = drivers.read_pressure(hw, 25, 5, 0, 0.01), drivers.read_temperature(hw, 10, 5, 0)
            return pascals, celsius, drivers.read_rotation(hw, 52, 5, 0, 0.04)

        return on_board(program)[0]

    for before, after, noise in zip(sampled(0), sampled(20e-6), (1.8, 0.021, 0.02), strict=True):
        assert np.abs(after - before).mean() < 0.05 * noise


def test_windows_made_ahead_are_those_asked_for():
    calls, ahead = [], WindowsAhead()

    def make(at):
        calls.append(len(at))
        return np.column_stack([at, at * at])

    starts = sorted([*range(0, 60_000, 600), *range(170, 60_000, 1200), 333, 41_111])
    for start in starts:
        at = start + np.arange(10) * 7
        assert np.array_equal(ahead.rows(at, None, make), np.column_stack([at, at * at]))
    assert len(calls) < len(starts) / 5
    assert not ahead.rows(60_000 + np.arange(10) * 7, "changed", lambda at: np.zeros((len(at), 2))).any()
