"""Ten ways in which a generator can be too tidy, each against a figure from real recordings (docs/fidelity.md)."""

import headband
import numpy as np
import pytest
from pytest import approx
from rig import wearer, worn
from scipy import signal, stats

from maskloop.firmware_models import spiromask
from maskloop.scenarios.running.people import equipped
from maskloop.sim.physiology.sound import RATE, Sound

WARM = 3600


def people(count, **conditions):
    return [equipped("facebit-paper", {"day": worn(**conditions)}, seed, "imu")[0] for seed in range(count)]


def times(seconds, rate):
    return WARM + np.arange(int(seconds * rate)) / rate


def beats_of(body, seconds):
    beats = body.heart.between(WARM, WARM + seconds).time - WARM
    return beats[(beats > 0) & (beats < seconds)]


def swing(gyro, band, events):
    typical = np.median(headband.by_beat(np.linalg.norm(headband.band(gyro, *band), axis=1), events), axis=0)
    return typical.max() / typical.min()


def share(samples, rate, low, high):
    hertz, power = signal.welch(samples, rate, nperseg=30 * rate, detrend="linear")
    return power[(hertz >= low) & (hertz < high)].sum() / power.sum()


@pytest.fixture(scope="module")
def seated():
    return people(24)


@pytest.fixture(scope="module")
def heads(seated):
    return [(np.degrees(body.head.rotation(times(45, 52))).T, beats_of(body, 45)) for body in seated]


def test_the_recoil_shows_below_facebeats_band_too_and_differs_between_people(heads):
    swings = [swing(gyro, (4, 7), beats) for gyro, beats in heads]
    assert 1.7 <= np.median(swings) <= 2.2 and max(swings) > 1.6 * min(swings)
    shapes = [
        np.median(headband.by_beat(headband.band(gyro, 4, 13), beats), axis=0)[:30].ravel() for gyro, beats in heads
    ]
    assert np.median(np.abs(np.corrcoef(shapes))) < 0.3


def test_the_heads_spectrum_falls_smoothly_on_unequal_axes_and_comes_in_bursts(heads):
    """Two headbands: 20-25 Hz has 0.45 and 0.58 of the RMS at 13-20 Hz; at 1-4 Hz the weakest axis has 0.42 and 0.48
    of the strongest's, and the logarithm of each second's RMS has an SD of 0.9."""
    tails, axes, bursts = [], [], []
    for gyro, _ in heads:
        slow = headband.band(gyro, 1, 4)
        tails.append(headband.band(gyro, 20, 25).std() / headband.band(gyro, 13, 20).std())
        axes.append(np.abs(slow).mean(axis=0).min() / np.abs(slow).mean(axis=0).max())
        bursts.append(np.log((slow**2).sum(axis=1).reshape(-1, 52).mean(axis=1)).std() / 2)
    assert 0.35 <= np.median(tails) <= 0.6 and 0.35 <= np.median(axes) <= 0.6
    assert np.median(bursts) == approx(0.9, rel=0.25)


def test_heel_strikes_reach_facebeats_band():
    found = []
    for body in people(6, activity="walking"):
        t = times(60, 52)
        gyro, bounce = np.degrees(body.head.rotation(t)).T, body.head.acceleration(t)[2]
        steps = signal.find_peaks(headband.band(bounce, 1, 3), distance=20)[0] / 52
        found.append([headband.band_rms(gyro)[4] / 1000, swing(gyro, (10, 13), steps)])
    assert np.median(found, axis=0) == approx([3.2, 1.5], rel=0.2)


def spread_of_intervals(bodies):
    return 1000 * np.median([np.diff(beats_of(body, 120)).std() for body in bodies])


@pytest.mark.parametrize(("activity", "recorded"), [("sitting", 61), ("walking", 46)])
def test_beat_intervals_vary_as_in_the_gudb(activity, recorded):
    assert spread_of_intervals(people(24, activity=activity)) == approx(recorded, rel=0.25)


@pytest.mark.parametrize("activity", ["sitting", "walking"])
def test_beat_intervals_vary_as_in_the_people_left_out_of_the_fit(shared, activity):
    left_out = sorted((shared / "data/beats").glob(f"*_{activity}.tsv"))[1::2]
    recorded = np.median([4 * np.diff(np.loadtxt(path)).std() for path in left_out])
    assert spread_of_intervals(people(24, activity=activity)) == approx(recorded, rel=0.25)


def test_an_ectopic_beat_is_early_and_weak_and_a_full_pause_follows():
    beats = wearer(heart_rate="60 bpm", heart_variability="0 %", ectopic_beats="3 /min").heart.between(WARM, 2 * WARM)
    intervals = np.diff(beats.time)[:-1]
    early = np.flatnonzero(intervals < 0.8)
    assert len(early) == approx(180, rel=0.2)
    assert np.median(intervals[early] + np.diff(beats.time)[early + 1]) == approx(2, abs=0.02)
    assert np.median(beats.strength[early + 1]) < 0.75 * np.median(beats.strength)


def test_atrial_fibrillation_is_irregularly_irregular_at_the_same_rate():
    heart = wearer(heart_rate="90 bpm", heart_variability="2 %", rhythm="atrial-fibrillation").heart
    intervals = np.diff(heart.between(WARM, WARM + 1800).time)
    assert 60 / intervals.mean() == approx(90, abs=0.5) and intervals.min() > 0.3
    assert intervals.std() / intervals.mean() == approx(0.22, abs=0.03)
    assert abs(np.corrcoef(intervals[1:], intervals[:-1])[0, 1]) < 0.1


@pytest.mark.parametrize("rhythm", ["sinus", "atrial-fibrillation"])
def test_the_slowest_and_most_variable_heart_keeps_beating_through_sprints(rhythm):
    day = [{"from": f"{hour:02}:00", "to": f"{hour:02}:03", "activity": "running"} for hour in range(24)]
    body = wearer(day=day, heart_rate="30 bpm", heart_variability="15 %", ectopic_beats="10 /min", rhythm=rhythm)
    intervals = np.diff(body.heart.between(0, 86400).time)
    assert intervals.min() > 0.1 and intervals.max() < 8


def test_quiet_breaths_vary_in_depth_and_are_squarer_than_a_sine(seated):
    depths, crests = [], []
    for body in seated:
        breaths = body.breathing.between(WARM, WARM + 300)
        depths.append(breaths.inhaled.std() / breaths.inhaled.mean())
        within = (breaths.start[:40, None] + breaths.inhale[:40, None] * np.linspace(0, 1, 50)).ravel()
        flow = -body.breathing.flow(within).reshape(40, 50)
        crests.append(flow.max(axis=1) / flow.mean(axis=1))
    assert 0.18 <= np.median(depths) <= 0.33
    assert np.median(crests) < 0.95 * np.pi / 2 and np.median(np.std(crests, axis=1)) > 0.05


def test_mask_temperature_has_sharp_edges_and_a_wandering_baseline(seated):
    """In the two recordings of the fit, 0.6-1.5 Hz holds 2.6 and 3.3 % of the power. A smooth wave has 0.4 %."""
    celsius = [body.mask_air.temperature(times(300, 10)) for body in seated]
    assert np.median([share(each, 10, 0.6, 1.5) for each in celsius]) == approx(0.029, rel=0.4)
    assert np.median([each.reshape(-1, 200).mean(axis=1).std() / each.std() for each in celsius]) > 0.25


def test_speech_is_irregular_bursts_and_no_tone():
    """Between breaths, FaceBit's talking recordings have an excess kurtosis of 5 and more, and no line at any pitch."""
    kurtoses, lines = [], []
    for body in people(6, activity="talking", coughs="0 /h"):
        t = times(300, 25)
        pascals, breath = body.mask_air.pressure(t), body.breathing.at(t)
        spoken = (t > breath.start + breath.inhale + 0.1) & (t < breath.end - 0.1)
        kurtoses.append(stats.kurtosis(pascals[spoken]))
        hertz, power = signal.welch(pascals[spoken], 25, nperseg=100)
        lines.append(power[(hertz > 3.5) & (hertz < 5.5)].max() / power[(hertz > 2) & (hertz < 3.5)].mean())
    assert 5.3 <= np.median(kurtoses) <= 21 and max(lines) < 1.2


@pytest.mark.parametrize(("beats", "breaths"), [(95, 14), (135, 23), (155, 30)])
def test_breathing_follows_effort_as_in_a_ramp_test(beats, breaths):
    changes = {"day": worn(), "activities.sitting.exertion": f"{100 * (beats - 68) / 122:.1f} %"}
    body = equipped(
        "facebit-paper", changes | {"wearer": {"heart_rate": "68 bpm", "breath_rate": "13 /min"}}, 0, "imu"
    )[0]
    assert [60 * organ.rate(WARM, 2 * WARM) for organ in (body.heart, body.breathing)] == approx(
        [beats, breaths], abs=1
    )


def test_a_forced_blow_has_a_round_top():
    found = []
    for body in people(60):
        flow = body.breathing.blow(0).flow
        blown = flow.cumsum() / flow.sum()
        found.append([np.interp(0.5, blown, flow) / flow.max(), blown[flow.argmax()]])
    low, middle, high = np.percentile(found, (10, 50, 90), axis=0)
    assert middle == approx([0.59, 0.17], rel=0.12) and low[0] < 0.5 and high[0] > 0.64


def test_everyday_noise_swings_as_in_esc_10_and_is_seldom_taken_for_breathing():
    """In 5 s of ESC-10, the SD of the level at 50-500 Hz has quartiles of 2.7, 6.3 and 13.8 dB."""
    audio = Sound(wearer(day=worn(worn=False, background="everyday"))).samples(0, 600 * RATE)[:: RATE // 4000]
    power = (headband.band(audio, 50, 500, 4000).reshape(-1, 100, 200) ** 2).mean(axis=2)
    swings = 10 * np.log10(power + 1e-4 * power.mean(axis=1, keepdims=True)).std(axis=1)
    assert np.percentile(swings, (25, 50, 75)) == approx([2.7, 6.3, 13.8], rel=0.45)
    assert [spiromask.sound_class(clip, 4000) for clip in audio.reshape(30, -1)].count("breathing") <= 3


def test_a_board_at_the_side_turns_with_the_head_and_feels_less_of_the_breath():
    centre, left, t = wearer(), wearer(board_position="left"), times(120, 52)
    rotations = centre.head.rotation(t), left.head.rotation(t)
    assert np.linalg.norm(rotations[0], axis=0) == approx(np.linalg.norm(rotations[1], axis=0))
    assert rotations[0][2] == approx(rotations[1][2]) and np.corrcoef(rotations[0][0], rotations[1][0])[0, 1] < 0.8
    waves = [headband.band(body.mask_air.temperature(t), 0.1, 1) for body in (centre, left)]
    assert np.corrcoef(waves)[0, 1] > 0.9 and waves[1].std() < 0.9 * waves[0].std()


@pytest.mark.parametrize(
    "traits", [{"rhythm": "atrial-fibrillation"}, {"ectopic_beats": "9 /min", "board_position": "top"}]
)
def test_any_window_repeats_exactly_across_activities(traits):
    day = [
        {"from": f"00:{20 * n}", "to": f"00:{20 * n + 19}", "activity": a}
        for n, a in enumerate(("walking", "talking"), 1)
    ]
    t = np.sort(np.random.default_rng(0).uniform(1100, 3700, 4000))
    for part, name in (("head", "rotation"), ("mask_air", "pressure"), ("mask_air", "temperature")):
        whole, in_pieces = (getattr(getattr(wearer(day=day, **traits), part), name) for _ in range(2))
        pieces = [in_pieces(each) for each in np.array_split(t, 23)[::-1]][::-1]
        assert np.array_equal(np.concatenate(pieces, axis=-1), whole(t))
        assert np.array_equal(in_pieces(t[::500]), whole(t)[..., ::500])
