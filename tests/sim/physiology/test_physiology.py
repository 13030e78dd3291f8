"""The generators against figures measured on recordings. docs/fidelity.md names the recordings."""

import headband
import numpy as np
import pytest
from pytest import approx
from rig import wearer, worn
from scipy.optimize import curve_fit

from maskloop.scenarios import load, synth
from maskloop.sim.physiology.breath import Kind

COHORT = range(24)
WARM = 3600


def times(start, seconds, rate):
    return start + np.arange(int(seconds * rate)) / rate


def breaths_within(body, start, end):
    breaths = body.breathing.between(start, end)
    inside = (breaths.start >= start) & (breaths.end <= end)
    return type(breaths)(*(column[inside] for column in breaths))


def swings(body, signal, start=WARM, seconds=300, detrend=False):
    """Peak to peak within each breath."""
    found = []
    for begin, end in zip(*breaths_within(body, start, start + seconds)[:2], strict=True):
        values = signal(np.linspace(begin, end, 200))
        found.append(np.ptp(values - np.linspace(values[0], values[-1], 200) * detrend))
    return np.array(found)


def head(body, seconds=120):
    beats = body.heart.between(WARM, WARM + seconds).time - WARM
    return np.degrees(body.head.rotation(times(WARM, seconds, 52))).T, beats[(beats > 0) & (beats < seconds)]


@pytest.fixture(scope="module")
def cohort():
    return [wearer(seed) for seed in COHORT]


def test_the_seed_draws_the_person_and_a_scenario_pins_traits(cohort):
    assert len({body.person.heart_rate for body in cohort}) == len(cohort)
    pinned = wearer(3, heart_rate="68 bpm")
    assert 60 * pinned.heart.rate(WARM, 5 * WARM) == approx(68, abs=0.2)
    assert pinned.person.pulse_depth == cohort[3].person.pulse_depth
    assert 60 * wearer(breath_rate="14 /min").breathing.rate(WARM, 2 * WARM) == approx(14, abs=0.1)


def test_quiet_breaths_vary_as_recorded(cohort):
    spreads = []
    for body in cohort:
        breaths = breaths_within(body, WARM, WARM + 300)
        spreads.append(np.std(breaths.end - breaths.start) / np.mean(breaths.end - breaths.start))
    assert np.percentile(spreads, 10) >= 0.05 and np.median(spreads) <= 0.18


def test_pressure_swing_in_an_n95(cohort):
    medians = [np.median(swings(body, body.mask_air.pressure)) for body in cohort]
    assert 28 <= np.median(medians) <= 35
    assert min(medians) >= 24 and max(medians) <= 66


def test_a_cloth_mask_barely_rises_above_the_barometers_noise():
    def spread(start):
        scenario = load("facebit-paper", set={"wearer.mask": "cloth"})
        pascals = synth(scenario, "mask_pressure", start=start, duration="10 min", rate="2 Hz").to_numpy()[:, 1]
        return np.median(np.ptp(pascals.reshape(-1, 20), axis=1))

    assert (spread("02:00"), spread("10:00")) == approx((6, 8), abs=1)


def test_temperature_swing_differs_by_person_and_shrinks_as_the_board_warms(cohort):
    warm = np.array([np.median(swings(body, body.mask_air.temperature, detrend=True)) for body in cohort])
    cold = np.array([np.median(swings(body, body.mask_air.temperature, 0, 25, detrend=True)) for body in cohort])
    assert warm.min() >= 0.12 and warm.max() <= 0.9 and warm.max() > 3 * warm.min()
    assert 2.2 <= np.median(cold / warm) <= 3


def test_warm_up(cohort):
    t = times(0, 900, 1)
    for body in cohort[:8]:
        curve = lambda t, plateau, rise, lag: plateau - rise * np.exp(-t / lag)  # noqa: E731
        plateau, _, lag = curve_fit(curve, t, body.mask_air.temperature(t), (31, 9, 100))[0]
        assert 30 <= plateau <= 33 and 50 <= lag <= 235


def test_temperature_trails_pressure_at_the_same_rate():
    air, t = wearer().mask_air, times(WARM, 300, 10)
    pressure, temperature = (headband.band(x, 0.12, 0.4, 10) for x in (air.pressure(t), air.temperature(t)))
    match = [np.corrcoef(pressure[:-30], temperature[lag : lag - 30])[0, 1] for lag in range(30)]
    assert max(match) > 0.8 and 5 <= np.argmax(match) <= 15


def test_speech_is_a_plateau_broken_by_sharp_inhalations():
    body = wearer(day=worn(activity="talking"), breath_rate="13.5 /min", coughs="0 /h")
    breaths, pressure = breaths_within(body, WARM, WARM + 1800), body.mask_air.pressure(times(WARM, 300, 100))
    lengths = breaths.end - breaths.start
    assert 10.8 <= 60 / lengths.mean() <= 11.9
    assert lengths.std() / lengths.mean() == approx(0.42, abs=0.05)
    assert 163 <= np.median(swings(body, body.mask_air.pressure)) <= 226
    dips = np.median(pressure) - pressure
    count = len(breaths_within(body, WARM, WARM + 300).start)
    assert 136 <= np.percentile(dips[dips > 50], 70) <= 181
    assert (dips > 75).sum() / 100 / count == approx(0.4, abs=0.08)


def test_coughs():
    body = wearer(day=worn(coughs="2 /min"))
    breaths = breaths_within(body, WARM, WARM + 1800)
    starts = breaths.start[breaths.kind == Kind.COUGH]
    assert len(starts) == approx(60, abs=20)
    for start in starts:
        pressure = body.mask_air.pressure(times(start, 2, 200))
        assert 167 <= pressure.max() - pressure[0] <= 627 and 80 <= pressure[0] - pressure.min() <= 381


def test_sighs_are_deep_and_holds_are_still():
    body = wearer(sighs="10 /h", holds="10 /h")
    breaths = breaths_within(body, 0, 10 * 3600)
    sighs, holds = breaths.kind == Kind.SIGH, np.flatnonzero(breaths.kind == Kind.HOLD)
    assert (sighs.sum(), len(holds)) == approx((100, 100), rel=0.25)
    assert breaths.inhaled[sighs].mean() > 2 * np.median(breaths.inhaled)
    held_from = breaths.start[holds[0]] + breaths.inhale[holds[0]]
    assert body.breathing.flow(held_from + np.linspace(0, breaths.hold[holds[0]], 20)) == approx(0, abs=1e-9)


def test_a_breath_hold_fills_its_entry():
    body = wearer(day=[{"from": "09:00", "to": "09:00:40", "exercise": "breath-hold"}])
    assert np.ptp(body.mask_air.pressure(times(9 * 3600 + 2, 36, 10))) < 2


@pytest.mark.parametrize("activity", ["sitting", "talking", "running"])
def test_flow_adds_up_to_each_breaths_volume(activity):
    body = wearer(day=worn(activity=activity, coughs="2 /min"))
    breaths = breaths_within(body, WARM, WARM + 120)
    for start, end, *volumes in zip(breaths.start, breaths.end, breaths.exhaled, breaths.inhaled, strict=True):
        flow = body.breathing.flow(np.linspace(start, end, 5000)) * (end - start) / 5000
        assert (flow[flow > 0].sum(), -flow[flow < 0].sum()) == approx(volumes, rel=0.01)
    whole = body.breathing.between(WARM, WARM + 120)
    assert whole.exhaled.sum() == approx(whole.inhaled.sum())


def test_sensor_noise_with_the_mask_off():
    def noise(signal):
        values = synth("facebit-paper", signal, start="03:00", duration="10 min", rate="10 Hz").to_numpy()[:, 1]
        return np.median(values.reshape(-1, 100).std(axis=1))

    assert (noise("mask_pressure"), noise("mask_temperature")) == approx((1.8, 0.021), rel=0.15)


def test_humidity_rises_over_minutes_and_hardly_follows_the_breath():
    air = wearer(day=worn(humidity="70 %")).mask_air
    settled = 100 * air.humidity(times(WARM, 300, 10))
    assert 80 <= settled.mean() <= 87 and 100 * air.humidity(np.array([30.0]))[0] < 75
    assert settled.std() == approx(0.05, rel=0.4)


def test_the_heart_speeds_up_on_breathing_in():
    body = wearer()
    beats = body.heart.between(WARM, WARM + 900).time
    intervals, (phase, _) = np.diff(beats), body.breathing.phase((beats[1:] + beats[:-1]) / 2)
    assert intervals[np.abs(phase - 0.5) < 0.2].mean() < 0.98 * intervals[np.abs(phase - 0.5) > 0.3].mean()
    assert 0.015 < intervals.std() < 0.07


def test_heart_and_lungs_follow_exertion_with_a_lag():
    day = [{"from": "09:00", "to": "09:10", "activity": "running"}]
    body, start = wearer(day=day, heart_rate="65 bpm", breath_rate="13 /min"), 9 * 3600
    for organ in (body.heart, body.breathing):
        windows = ((-100, 0), (0, 15), (300, 600), (600, 630), (1000, 1200))
        rest, setting_off, steady, stopping, recovered = (organ.rate(start + a, start + b) for a, b in windows)
        assert rest < setting_off < 0.8 * steady and steady > 2 * rest
        assert stopping > 0.75 * steady and recovered == approx(rest, rel=0.12)


def test_head_rotation_at_rest_has_the_recorded_spectrum(cohort):
    found = np.median([headband.band_rms(head(body)[0]) for body in cohort], axis=0)
    lowest, highest = np.array([486, 542, 271, 131, 97, 56]), np.array([3535, 1426, 512, 229, 130, 106])
    assert np.all(found >= 0.95 * lowest) and np.all(found <= highest)


def test_the_beat_is_as_large_as_recorded_and_body_motion_sets_the_floor(cohort):
    for body in cohort:
        gyro, beats = head(body)
        beats = beats + np.random.default_rng(0).normal(0, 0.02, len(beats))  # as an optical pulse at 64 Hz times them
        stacked = 1000 * headband.by_beat(headband.band(gyro, 1, 20), beats)
        beat = np.median(stacked, axis=0)
        assert np.all(np.ptp(beat, axis=0) >= 160) and np.all(np.ptp(beat, axis=0) <= 1050)
        assert 200 <= np.median((stacked - beat).std(axis=1)) <= 640


@pytest.mark.parametrize(("depth", "recorded"), [("80 %", (45, 162)), ("12 %", (73, 107))])
def test_modulation_depth_spans_both_recordings(depth, recorded):
    found = np.median([headband.modulation(*head(wearer(seed, pulse_depth=depth))) for seed in range(6)], axis=0)
    assert tuple(found) == approx(recorded, rel=0.15)


def test_the_cohort_holds_both_easy_and_hard_heads(cohort):
    ratios = [high / low for low, high in (headband.modulation(*head(body)) for body in cohort)]
    assert min(ratios) < 1.7 and max(ratios) > 3


def test_our_measures_give_the_published_figures_on_the_real_headband(shared):
    gyro, beats = headband.read(shared / "data/head_imu/athena_test_optics4.txt")
    assert len(gyro) == 9420
    assert 60 / np.diff(beats[(beats > 1) & (beats < 40)]).mean() == approx(68, abs=1)
    assert list(headband.band_rms(gyro[52 : 40 * 52])) == approx([1459, 567, 271, 131, 108, 56], rel=0.06)


def test_walking():
    acceleration = wearer(day=worn(activity="walking")).head.acceleration(times(WARM, 100, 52))
    magnitude = np.linalg.norm(acceleration, axis=0)
    assert (magnitude.mean(), magnitude.std()) == approx((9.81, 1.18), rel=0.06)
    assert np.abs(np.fft.rfft(magnitude - magnitude.mean())).argmax() / 100 == approx(1.71, abs=0.02)


def test_off_the_face_nothing_moves():
    body, t = wearer(day=[{"from": "22:00", "to": "06:00"}]), times(12 * 3600, 10, 52)
    assert not body.head.rotation(t).any() and np.ptp(body.mask_air.pressure(t)) < 1
    assert body.mask_air.temperature(t) == approx(22)
    assert body.mask_air.temperature(np.array([0.0]))[0] > 30  # worn since 22:00 the day before
