"""The wearer's lungs, sound, blinks and pulse wave. Figures are from NHANES, GLI and SpiroMask's recordings."""

from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from pyspiro import GLI_2012
from pytest import approx
from rig import wearer, worn
from scipy.stats import spearmanr

from maskloop.scenarios import InputError, load
from maskloop.scenarios.reading.scenario import settings_of
from maskloop.sim.physiology.air_bag import AirBag
from maskloop.sim.physiology.blinks import Blinks
from maskloop.sim.physiology.breath import Kind
from maskloop.sim.physiology.lungs import Blow
from maskloop.sim.physiology.pulse_wave import pulse_wave
from maskloop.sim.physiology.sound import RATE, Sound
from maskloop.sim.units import YEAR

FULL_SCALE = 28.3
TESTED = [{"from": "00:00", "to": "00:02", "exercise": "spirometry"}, {"from": "00:02", "to": "01:00"}]


@cache
def cohort(count, **traits):
    changes = {"day": TESTED} | {f"wearer.{name}": value for name, value in traits.items()}
    settings = settings_of(load("facebit-paper", set=changes))
    return [settings.model_copy(update={"seed": seed}).make_wearer() for seed in range(count)]


def litres(people):
    return 1000 * np.array([each.breathing.blow(0).measure() for each in people]).T


def z_scores(people):
    gli, rows = GLI_2012(), []
    for each, (fvc, fev1, _) in zip(people, litres(people).T, strict=True):
        who = (int(each.person.sex == "male"), each.person.age / YEAR, 100 * each.person.height, 1)
        rows.append([gli.zscore(*who, code, value) for code, value in ((2, fvc), (1, fev1), (3, fev1 / fvc))])
    return np.array(rows, float).T


def decibels(audio, seconds):
    return 10 * np.log10((audio.reshape(-1, round(seconds * RATE)) ** 2).mean(axis=1))


def test_a_blow_is_measured_from_its_back_extrapolated_start():
    # A ramp to 8 L/s over 0.2 s gives 0.8 L, so time zero is 0.1 s. Then 8 L/s decays by 0.5 s, giving 4 L more.
    t = np.arange(0, 10, 0.001)
    measured = Blow(t, np.where(t < 0.2, 40 * t, 8 * np.exp(-(t - 0.2) / 0.5))).measure()
    assert measured == approx((4.8, 0.8 + 4 * (1 - np.exp(-0.9 / 0.5)), 8), rel=1e-4)


def test_the_cohort_agrees_with_the_gli_equations():
    fvc, fev1, _ = z_scores(cohort(400))
    # NHANES's own white adults score 0.00 +- 0.95 and -0.30 +- 1.06.
    assert fvc.mean() == approx(0, abs=0.25) and fvc.std() == approx(0.95, abs=0.2)
    assert fev1.mean() == approx(-0.15, abs=0.3) and fev1.std() == approx(1.0, abs=0.2)


@pytest.mark.parametrize(
    "build", [("male", "25 years", "190 cm"), ("male", "70 years", "168 cm"), ("female", "55 years", "155 cm")]
)
def test_a_given_build_agrees_with_them_too(build):
    people = cohort(60, **dict(zip(("sex", "age", "height"), build, strict=True)))
    assert np.abs(z_scores(people)[:2].mean(axis=1)).max() < 0.5


@pytest.mark.parametrize(("sex", "nhanes"), [("male", (4.80, 3.81, 9.9)), ("female", (3.49, 2.81, 7.2))])
def test_medians_are_near_those_of_nhanes(sex, nhanes):
    people = [each for each in cohort(400) if each.person.sex == sex]
    assert np.median(litres(people), axis=1) == approx(nhanes, rel=0.1)
    assert np.median([each.breathing.blow(0).time[-1] for each in people]) == approx(9, rel=0.1)


def test_ailments_fall_below_the_lower_limit_of_normal_each_in_its_own_way():
    lowest_normal = -1.645
    fvc, _, ratio = z_scores(cohort(40, lungs="obstructive"))
    assert np.mean(ratio < lowest_normal) > 0.9 and np.median(fvc) > lowest_normal
    fvc, _, ratio = z_scores(cohort(40, lungs="restrictive"))
    assert np.mean(fvc < lowest_normal) > 0.75 and np.median(ratio) > 0


def test_the_truth_of_each_attempt_is_that_of_the_air_that_flows():
    breathing = cohort(40)[3].breathing
    breaths = breathing.between(0, 119)
    assert np.all(breaths.start[1:] == approx(breaths.end[:-1]))
    forced = np.flatnonzero(breaths.kind == Kind.FORCED)
    assert breaths.start[forced].tolist() == [0, 30, 60, 90]
    truths = [breathing.blow(start).measure() for start in breaths.start[forced]]
    for index, truth in zip(forced, truths, strict=True):
        t = np.arange(breaths.start[index], breaths.end[index], 0.001)
        assert Blow(t, np.maximum(breathing.flow(t), 0)).measure() == approx(truth, rel=0.005)
    assert 0.005 < np.std([each.pef for each in truths]) / breathing.lungs.best.pef < 0.1


@pytest.mark.parametrize(("mask", "pascals"), [("n95", 187), ("cloth", 15)])
def test_a_forced_breath_presses_as_in_spiromasks_trials(mask, pascals):
    swings = [np.ptp(each.mask_air.pressure(np.arange(0, 8.6, 0.04))) for each in cohort(20, mask=mask)]
    assert np.median(swings) == approx(pascals, rel=0.2)


def test_deep_breaths_come_in_fives_with_apnoeas():
    breaths = wearer(day=worn(exercise="deep-breathing")).breathing.between(0, 300)
    deep = breaths.kind == Kind.DEEP
    assert deep[:20].tolist() == ([False] * 5 + [True] * 5) * 2
    assert breaths.exhaled[deep].mean() > 2 * breaths.exhaled[~deep].mean()
    still = breaths.end - breaths.start - breaths.inhale - breaths.exhale
    assert np.flatnonzero(still[:60] > 1).tolist() == [19, 39, 59] and 4.9 < still[19] < 8.5


@cache
def forced_sounds():
    rows = []
    for each in cohort(120):
        audio = np.clip(Sound(each).samples(0, 12 * RATE) / FULL_SCALE, -1, 1)
        frames, power = decibels(audio, 0.02), np.cumsum(np.abs(np.fft.rfft(audio)) ** 2)
        half, most = power.searchsorted([0.5 * power[-1], 0.95 * power[-1]]) / 12
        loud_for = 0.02 * np.sum(frames > frames.max() - 20)
        rows.append([frames.max(), loud_for, half, most, np.abs(audio).max() > 0.98, np.abs(audio).sum()])
    return np.array(rows).T


def test_forced_breaths_sound_like_spiromasks_recordings():
    peak, loud_for, half, most, clipped, _ = forced_sounds()
    assert np.percentile(peak, (10, 50, 90)) == approx((-21, -8, -2), abs=3)
    assert np.percentile(loud_for, (10, 50, 90)) == approx((0.7, 1.2, 2.1), rel=0.25)
    assert np.median(half) == approx(800, rel=0.3) and np.median(most) == approx(2700, rel=0.2)
    assert clipped.mean() == approx(0.5, abs=0.15)


def test_loudness_does_not_give_away_flow_across_people():
    (peak, *_, area), (fvc, _, pef) = forced_sounds(), litres(cohort(120))
    assert abs(spearmanr(peak, pef)[0]) < 0.25 and abs(spearmanr(area, fvc)[0]) < 0.25


@pytest.mark.parametrize(("mask", "level"), [("n95", -48), ("cloth", -44)])
def test_tidal_breathing_is_as_faint_as_recorded_and_follows_the_flow(mask, level):
    people = cohort(40, mask=mask)
    frames = [decibels(Sound(each).samples(600 * RATE, 20 * RATE) / FULL_SCALE, 0.1) for each in people]
    assert np.median(np.percentile(frames, 90, axis=1)) == approx(level, abs=2)
    t = np.arange(600.05, 620, 0.1)
    flows = [np.abs(each.breathing.flow(t)) for each in people]
    assert np.median([spearmanr(*pair)[0] for pair in zip(frames, flows, strict=True)]) > 0.6


def test_the_airway_and_the_microphones_place_change_the_level_and_are_named_as_gaps():
    def level(position, **conditions):
        person = wearer(day=worn(noise="0 Pa", **conditions))
        return Sound(person, position).samples(0, 20 * RATE).std(), list(person.notes)

    (below_the_nose, notes), (beside, _), (by_mouth, gap) = level("R3"), level("L1"), level("R3", airway="mouth")
    assert beside < 0.7 * below_the_nose and by_mouth < 0.7 * below_the_nose
    assert not notes and "by mouth" in gap[0]


def test_speech_is_pitched_and_coughs_are_loud():
    talker = wearer(day=worn(activity="talking"), sex="male")
    frames = Sound(talker).samples(0, 20 * RATE).reshape(-1, 800)
    voiced = frames[talker.breathing.flow(np.arange(0.025, 20, 0.05)) > 0.4e-3]
    likeness = np.array([np.correlate(frame, frame, "full")[799:] for frame in voiced])
    assert np.median(likeness[:, RATE // 170 : RATE // 80].max(axis=1) / likeness[:, 0]) > 0.6
    calm, coughing = (Sound(wearer(day=worn(coughs=rate))).samples(0, 60 * RATE) for rate in ("0 /h", "5 /min"))
    assert decibels(coughing, 0.02).max() > decibels(calm, 0.02).max() + 15


@pytest.mark.parametrize("background", ["room", "cafeteria", "traffic", "garden", "white"])
def test_a_background_has_the_level_that_it_is_given(background):
    sound = Sound(wearer(day=worn(worn=False, background=background, noise="74 dB")))
    assert sound.samples(0, 200 * RATE).std() == approx(0.1, rel=0.2)


@pytest.mark.parametrize("rate", [RATE, 1000, 12_000, 44_100])
def test_sound_is_the_same_however_it_is_cut(rate):
    day = [TESTED[0], {"from": "00:02", "to": "01:00", "activity": "talking", "background": "cafeteria"}]
    first, count = 88 * rate + 5, 40 * rate
    whole, sound = Sound(wearer(day=day)).samples(first, count, rate), Sound(wearer(day=day))
    cuts = [0, 1, 777, count // 3, count - 63, count]
    pieces = [sound.samples(first + a, b - a, rate) for a, b in reversed(list(pairwise(cuts)))]
    assert np.array_equal(np.concatenate(pieces[::-1]), whole)


def test_a_lower_rate_filters_rather_than_folds():
    sound = Sound(wearer(day=worn(worn=False, background="white")))
    assert sound.samples(0, 10_000, 1000).var() / sound.samples(0, 10 * RATE).var() == approx(1 / 16, rel=0.12)


def test_blinks_keep_their_rate_never_overlap_and_are_the_same_in_any_window():
    blinks = Blinks(4, 15 / 60)
    onset, duration = blinks.between(0, 12_000)
    assert len(onset) == approx(3000, rel=0.05) and np.all(onset[1:] > (onset + duration)[:-1])
    inside = blinks.between(onset[10] + 0.01, onset[20] + 0.01)
    assert inside.onset.tolist() == onset[10:21].tolist() and not len(Blinks(4, 0).between(0, 100).onset)


def test_the_pulse_wave_peaks_once_after_each_heartbeat():
    person, t = wearer(), np.arange(100, 130, 0.002)
    wave = pulse_wave(person, t)
    peaks = t[1:-1][(wave[1:-1] > wave[:-2]) & (wave[1:-1] > wave[2:]) & (wave[1:-1] > 0.5)]
    beats = person.heart.between(99, 130).time
    before = beats.searchsorted(peaks) - 1
    assert set(np.diff(before)) == {1} and np.ptp(peaks - beats[before]) < 0.01


def test_the_air_bag_is_the_same_however_it_is_cut_and_still_off_the_face():
    day, t = [{"from": "00:00", "to": "00:01"}], np.arange(20, 70, 0.001)
    whole, bag = AirBag(wearer(day=day)).pressure(t), AirBag(wearer(day=day))
    assert np.array_equal(np.concatenate([bag.pressure(part) for part in np.split(t, [7, 20_011])[::-1]][::-1]), whole)
    assert whole[t < 60].std() > 0.1 and not whole[t > 60.01].any()


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"day": worn(exercise="spirometry")}, "30 s to 10 min"),
        ({"day": worn(noise="150 dB")}, "0 dB to 120 dB"),
        ({"day": worn(noise="60")}, "60 dB"),
        ({"wearer.age": "9 years"}, "20 years to 80 years"),
        ({"wearer.lungs": "asthma"}, "obstructive"),
    ],
)
def test_bad_input_names_its_remedy(changes, words):
    with pytest.raises(InputError, match=words):
        load("facebit-paper", set=changes)
