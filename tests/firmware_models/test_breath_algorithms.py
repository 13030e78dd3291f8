"""The three masks' algorithms on signals built here, whose answers are known, and against other implementations."""

import numpy as np
import pytest
from pytest import approx
from scipy.signal import butter, sosfilt

from maskloop.firmware_models import airbag_mask, bme280_mask, spiromask
from maskloop.firmware_models.bme280_mask.calibration import matched_cycles
from maskloop.firmware_models.learning.selection import neighbourhood_weights, select_forward
from maskloop.firmware_models.spiromask import features, forced


def noise(seconds, rate, seed=0, band=None):
    white = np.random.default_rng(seed).normal(size=round(seconds * rate))
    return np.arange(len(white)) / rate, sosfilt(
        butter(2, band, "bandpass", fs=rate, output="sos"), white
    ) if band else white


def breathing_sound(per_minute, inward, rate=16_000):
    """Squarer breaths than the wearer's, over mains hum and an offset."""
    t, hiss = noise(20, rate, band=(80, 450))
    phase = (t * per_minute / 60 + 0.3) % 1
    loudness = np.select([phase < 0.3, phase < 0.38, phase < 0.8], [inward, 0, 1], 0)
    return 0.03 * hiss * (loudness + 0.15) + 0.0003 * np.sin(2 * np.pi * 100 * t) + 0.02


def blow(rate=16_000, lead=2.0, level=0.3):
    t, hiss = noise(lead + 5, rate)
    return hiss * (level * np.exp(-np.maximum(t - lead, 0) / 0.5) * (t > lead) + 1e-4)


@pytest.mark.parametrize("rate", [1000, 8000, 44_100])
@pytest.mark.parametrize(("per_minute", "inward"), [(9, 0.3), (14, 0), (14, 0.8), (20, 0.5), (32, 0.4)])
def test_spiromask_hears_breaths_that_are_not_ours(per_minute, inward, rate):
    audio = breathing_sound(per_minute, inward, rate)
    assert spiromask.breath_rate(audio, rate) == approx(per_minute, rel=0.08)
    assert spiromask.sound_class(audio, rate) == spiromask.sound_class(audio * 1e4, rate) == "breathing"


@pytest.mark.parametrize("audio", [np.zeros(320_000), noise(20, 16_000)[1], noise(20, 16_000, band=(60, 200))[1]])
def test_steady_sound_is_noise_with_no_rate_and_no_blow(audio):
    assert spiromask.sound_class(audio, 16_000) == "noise"
    assert spiromask.breath_rate(audio, 16_000) is spiromask.spirometry(audio, 16_000) is None


def test_a_recording_that_is_half_breath_gets_no_verdict():
    assert (
        spiromask.sound_class(np.append(breathing_sound(14, 0.3), 0.02 + 0.002 * noise(20, 16_000)[1]), 16_000) is None
    )


@pytest.mark.parametrize(("rate", "lead"), [(16_000, 2.0), (1000, 2.0), (44_100, 0.2)])
def test_the_flow_volume_curve_of_an_exponential_blow_is_a_straight_line(rate, lead):
    volume, flow = spiromask.flow_volume(blow(rate, lead), rate)
    falling = slice(flow.argmax() + 10, None)
    assert np.polyfit(volume[falling], flow[falling], 1)[0] == approx(-1 / 0.5, rel=0.1)
    assert flow.argmax() / 100 == approx(min(lead, 1) + 0.1, abs=0.1)


def test_a_blow_is_found_past_a_knock_and_not_in_quiet_breaths_or_chatter():
    knocked = blow(level=0.1)
    knocked[8000:8300] += np.random.default_rng(1).normal(0, 0.9, 300)
    assert forced.find_blow(knocked, 16_000).flow.sum() == approx(forced.find_blow(blow(), 16_000).flow.sum(), rel=0.05)
    t, hiss = noise(8, 16_000)
    assert spiromask.spirometry(0.2 * hiss * np.sin(2 * np.pi * 1.5 * t) ** 2, 16_000) is None
    assert spiromask.spirometry(breathing_sound(14, 0.3), 16_000) is None


def test_there_are_260_features_and_gain_changes_none():
    loud, soft = (features.features(forced.find_blow(blow() * gain, 16_000)) for gain in (1, 0.125))
    assert loud.shape == (260,) and np.isfinite(loud).all() and loud == approx(soft)


@pytest.mark.parametrize(
    ("samples", "rate", "words"),
    [
        (np.zeros((32_000, 2)), 1000, "one channel"),
        (np.zeros(100), 1000, "s of samples or more"),
        (np.zeros(32_000), 3, "samples a second"),
        (np.full(32_000, np.nan), 1000, "gaps"),
    ],
)
@pytest.mark.parametrize(
    "algorithm", [spiromask.breath_rate, spiromask.spirometry, bme280_mask.breaths, airbag_mask.blinks]
)
def test_unusable_samples_are_refused(algorithm, samples, rate, words):
    with pytest.raises(ValueError, match=words):
        algorithm(samples, rate)


def test_the_six_features_of_a_sine():
    t = np.arange(0, 60, 0.02)
    found = bme280_mask.breaths(101_325 + 20 * np.sin(2 * np.pi * t / 5), 50)
    assert [each.start for each in found] == approx(3.75 + 5 * np.arange(11), abs=0.03)
    # Scaled to a deviation of 1, its amplitude is the root of 2.
    assert found[3].features == approx([0, 2 * 2**0.5, 1, 1.5, 5, 5 * 2**0.5], abs=0.06)
    assert bme280_mask.breath_rate(np.sin(2 * np.pi * t / 5), 50) == approx(12, abs=0.02)


@pytest.mark.parametrize("rate", [10, 25, 50])
def test_a_barometers_noise_holds_no_breaths(rate):
    assert [bme280_mask.breath_rate(101_325 + 2 * noise(9, rate, seed)[1], rate) for seed in range(30)] == [None] * 30


def cycles(lengths, sizes, rate=50):
    return np.concatenate(
        [
            -size * np.cos(np.linspace(0, 2 * np.pi, round(length * rate), False)) + size
            for length, size in zip(lengths, sizes, strict=True)
        ]
    )


def test_deep_breaths_are_told_from_normal_ones():
    deep = np.arange(22) // 5 % 2 == 1
    lengths, sizes = np.where(deep, 6, 4), np.where(deep, 2.5, 1)
    wave = np.concatenate(
        [
            -size * np.sin(np.linspace(0, 2 * np.pi, 50 * length, False))
            for length, size in zip(lengths, sizes, strict=True)
        ]
    )
    assert [each[0] for each in bme280_mask.deep_breaths(wave, 50)] == deep[:-1].tolist()


def test_time_warping_skips_a_false_cycle_and_a_missing_one():
    ours, theirs = np.array([4, 6, 1, 3, 8, 5.0]), np.array([4.1, 6.1, 3.1, 7.9, 12, 5.1])
    assert matched_cycles(ours, theirs) == [(0, 0), (1, 1), (3, 2), (4, 3), (5, 5)]


def test_calibration_finds_the_gain_of_a_late_starting_sensor():
    random = np.random.default_rng(0)
    flow = cycles(random.uniform(3, 7, 40), random.uniform(0.3, 1, 40))
    found = bme280_mask.calibrate_volume(101_000 + 40 * flow[650:], flow, 50)
    assert (
        found.gain == approx(1 / 40, rel=0.01) and found.slope == approx(1, abs=0.03) and len(found.flow_volumes) > 30
    )
    assert bme280_mask.calibrate_volume(noise(200, 50)[1], flow, 50) is None


def air_bag(blinks=(), breathes=True, rate=1000):
    t, hiss = noise(30, rate, band=(120, 380))
    flow = np.sin(2 * np.pi * t / 5) * breathes
    wave = 0.5 * flow + 0.03 * hiss * np.abs(flow) + 0.002 * noise(30, rate, 1)[1]
    wave += 0.4 * np.exp(-(((t % 0.8 - 0.4) / 0.07) ** 2))
    for at in blinks:
        wave += np.exp(-(((t - at - 0.08) / 0.04) ** 2)) - 1.3 * np.exp(-(((t - at + 0.08) / 0.04) ** 2))
    return wave


@pytest.mark.parametrize("unit", [1, 0.81e-3])
def test_the_air_bag_gives_breaths_blinks_and_pulse_in_any_unit(unit):
    times = [2.1, 6.5, 9.0, 15.3, 21.7, 26.2]
    wave = unit * air_bag(times)
    assert (airbag_mask.breath_rate(wave, 1000), airbag_mask.vibration_breath_rate(wave, 1000)) == approx(
        (12, 12), abs=0.3
    )
    assert airbag_mask.blinks(wave, 1000) == approx(times, abs=0.04)
    assert airbag_mask.heart_rate(wave, 1000) == approx(75, abs=0.3)


def test_the_air_bag_finds_nothing_where_there_is_nothing():
    held = air_bag(breathes=False)
    assert airbag_mask.breath_rate(held, 1000) is airbag_mask.vibration_breath_rate(held, 1000) is None
    assert airbag_mask.blinks(held, 1000) == []
    for idle in (np.zeros(30_000), *(noise(30, 1000, seed)[1] for seed in range(10))):
        assert airbag_mask.heart_rate(idle, 1000) is airbag_mask.breath_rate(idle, 1000) is None
        assert airbag_mask.blinks(idle, 1000) == []


def test_forward_selection_agrees_with_scikit_learn_and_stops_by_itself():
    from sklearn.feature_selection import SequentialFeatureSelector
    from sklearn.linear_model import LinearRegression
    from sklearn.model_selection import LeaveOneOut

    random = np.random.default_rng(2)
    rows = random.normal(size=(24, 7)) @ (np.eye(7) + 0.3 * random.normal(size=(7, 7)))
    target = rows @ [0, 2, 0, 0, -1, 0.5, 0] + 0.3 * random.normal(size=24)
    theirs = SequentialFeatureSelector(
        LinearRegression(), n_features_to_select=3, cv=LeaveOneOut(), scoring="neg_mean_squared_error"
    )
    assert sorted(select_forward(rows, target, 3)) == theirs.fit(rows, target).get_support(indices=True).tolist()
    assert len(select_forward(np.column_stack([rows, rows, np.ones(24)]), target, 15)) < 6


def test_neighbourhood_weights_find_two_features_that_matter_only_together():
    rows = np.random.default_rng(0).normal(size=(150, 5))
    weights = neighbourhood_weights(rows, rows[:, 1] * rows[:, 3] > 0)
    assert weights[[1, 3]].min() > 1.5 and weights[[0, 2, 4]].max() < 0.7
