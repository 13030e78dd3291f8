"""PhyMask's front end, stream and energy."""

import sys

import numpy as np
import pytest
from pytest import approx
from rig import imbalance, simulate, warned
from scipy.signal import csd, welch

from maskloop.firmware_models import phymask
from maskloop.firmware_models.phymask.recording import Recording
from maskloop.scenarios import InputError, load, run
from maskloop.scenarios.running.result import collect
from maskloop.scenarios.running.simulation import Simulation

FRONT = "hardware.chips.front_end"
STEP = 3 / 4096
QUIET = {f"{FRONT}.converter_noise": "0 V"} | {
    f"{FRONT}.electrodes.{key}": "0 V" for key in ("contact_noise", "hum", "motion_artefact", "offset")
}


def front_end(changes=None):
    simulation = Simulation(load("phymask", set=changes))
    return simulation.build_rig().board.chips["front_end"], simulation.wearer


def sampled(start, seconds):
    return round(start * 1e9) + np.arange(seconds * 125) * 8_000_000


def gain(given, got):
    f, cross = csd(given, got, 125, nperseg=1000)
    return lambda hertz: float(np.interp(hertz, f, np.abs(cross) / welch(given, 125, nperseg=1000)[1]))


def streamed(duration, shortcuts=True, **changes):
    scenario = load("phymask", duration=duration, set=changes)
    simulation = Simulation(scenario, shortcuts=shortcuts)
    simulation.run()
    return simulation.phone.on_stream._recording, collect(scenario, simulation)


def test_the_gains_and_corners_are_the_papers():
    chip, wearer = front_end(QUIET | {f"{FRONT}.electrodes.shift": "0 mm"})
    at = sampled(3000, 600)
    counts, volts = chip.electrode_counts(at), wearer.eeg(at / 1e9)[0]
    eeg, eog = gain(volts, counts[0] * STEP), gain(volts, counts[2] * STEP)
    assert [eeg(7), eeg(1), eeg(0.5)] == approx([2500, 2500 / 2**0.5, 2500 / 5**0.5], rel=0.06)
    assert [eog(0.5), eog(2)] == approx([30, 30], rel=0.06)
    # 100 kohm, halved at 600 Pa, below 33 kohm on 3 V.
    ohms = 100e3 / (1 + wearer.patch_pressure(at / 1e9) / 600)
    divided, patch = 3 * ohms / (ohms + 33e3), chip.patch_counts(at)
    assert patch[3:] * STEP == approx(divided, abs=STEP)
    still = wearer.nights.stirring(at / 1e9).reshape(-1, 60 * 125).max(axis=1).argmin() * 7500 + np.arange(1000, 7500)
    assert gain(divided[0, still], patch[0, still] * STEP)(4.5) == approx(400, rel=0.05)


def test_hum_folds_down_and_a_turn_shakes_and_shifts_the_electrodes():
    chip, wearer = front_end({f"{FRONT}.electrodes.mains": "65 Hz"})
    f, power = welch(chip.electrode_counts(sampled(3000, 60))[0], 125, nperseg=125)
    assert f[f > 20][power[f > 20].argmax()] == 60

    turns = wearer.nights.numbered(0).turns
    calm, _ = front_end({f"{FRONT}.electrodes.motion_artefact": "0 V"})
    turning = sampled(turns.onset[0], 4)
    assert chip.electrode_counts(turning)[0].std() > 3 * calm.electrode_counts(turning)[0].std()

    def noise(shift, start):
        board, _ = front_end({"sleep.eeg_size": "1 %", f"{FRONT}.electrodes.shift": shift})
        f, power = welch(board.electrode_counts(sampled(start, 8))[0], 125, average="median")
        return power[(f > 15) & (f < 40)].sum()

    assert noise("50 mm", 0) == approx(noise("0 mm", 0), rel=0.05)
    assert np.median([noise("50 mm", end + 3) / noise("0 mm", end + 3) for end in turns.end[:5]]) > 2


def test_a_gain_of_30_times_2500_clips_and_says_so():
    _, result = streamed("2 min", **{f"{FRONT}.eeg_gain": 75000})
    assert result.scores["stream"]["eeg_clipped"] > 0.2 and warned(result, "clipped")


def test_blocks_give_the_same_bytes_and_energy_as_one_packet_at_a_time():
    lossy = {"faults": [{"kind": "packet-loss", "share": "10 %"}]}
    (fast, quick), (slow, plain) = (streamed("63.6 s", shortcuts, **lossy) for shortcuts in (True, False))
    assert np.array_equal(fast.channels(0, 8, 63), slow.channels(0, 8, 63), equal_nan=True)
    assert fast.received(63)[500:].mean() == approx(0.9, abs=0.04)
    assert quick.energy_j["to_load"] == approx(plain.energy_j["to_load"], rel=1e-3)


def test_the_host_puts_each_patch_back_in_its_place_after_a_lost_link():
    faults = [{"kind": "phone-away", "at": "40 s", "lasts": "30.01 s"}, {"kind": "power-cut", "at": "100 s"}]
    recording, result = streamed("3 min", faults=faults)
    assert result.phone["connections"] == 3 and warned(result, "never reached the host")
    assert not recording.received(180)[41 * 125 : 70 * 125].any()
    chip, _ = front_end()
    at = sampled(120, 50)
    sensed = chip.patch_counts(at[:6000])[3:]
    assert recording.baselines(180)[:, 5000:7000].mean(axis=1) == approx(sensed.mean(axis=1), abs=2)
    got = recording.channels(0, 1, 180)[0, 120 * 125 : 170 * 125]
    # The host can place a packet to within one round.
    assert max(np.corrcoef(np.roll(got, lag), chip.electrode_counts(at)[0])[0, 1] for lag in (-1, 0, 1)) > 0.98


def test_the_multiplexer_gives_each_patch_a_third_of_the_rounds():
    recording = Recording(0, 1, 125)
    rounds = np.zeros((12, 8), "<u2")
    rounds[:, 7] = 100 + np.arange(12) % 3
    recording.add(bytes(4) + rounds.tobytes(), 11 / 125)
    assert recording.baselines(1).shape == (3, 41)
    assert recording.baselines(1)[:, :4].tolist() == [[100] * 4, [101] * 4, [102] * 4]


@pytest.mark.parametrize("lost", [0, 1])
def test_with_one_patch_lost_the_others_give_the_breaths_and_there_is_no_posture(lost):
    t = np.arange(0, 120, 0.04)
    baselines = np.array([[2], [2], [1]]) + 0.02 * np.sin(2 * np.pi * t / np.array([[6], [6], [4]]))
    baselines[lost, t >= 60] = np.nan
    assert phymask.breath_rates(baselines, 25)[:, 1] == approx([15, 15, 15], abs=1)
    assert np.array_equal(phymask.postures(baselines, 25)[:, 1], [2, 2, np.nan, np.nan], equal_nan=True)


def test_sleep_measures_take_nan_and_other_codes_as_unscored():
    assert phymask.sleep_measures([0, np.nan, np.nan, 2]) == phymask.sleep_measures([0, -1, -1, 2])
    with pytest.warns(UserWarning, match="5 is unscored"):
        assert phymask.sleep_measures([5, 5, 2]) == phymask.sleep_measures([-1, -1, 2])


def test_the_budget_lasts_what_the_papers_arithmetic_gives():
    assert run("phymask-budget").lifetime_s == approx(250 / 1.1 * 3600, rel=1e-4)


def test_streaming_draws_the_papers_power_and_more_when_it_sends_more():
    def power(**changes):
        result = streamed("25 s", **changes)[1]
        assert imbalance(result) < 1e-9
        return result.tasks["stream"]["energy_j"] / result.tasks["stream"]["time_s"]

    assert power() == approx(3.3e-3, rel=0.01)
    # Ten more events a second, each like the 4.43 uC on 3.3 V that Nordic's profiler gives for a short packet.
    assert power(**{"firmware.every": "50 ms"}) - power() == approx(10 * 4.43e-6 * 3.3, rel=0.05)


def test_the_firmware_switches_on_a_gated_front_end():
    assert streamed("40 s", **{f"{FRONT}.power": 9})[1].scores["stream"]["received"] > 0.8


def test_reading_too_late_loses_samples():
    def program(hw):
        hw.sleep(0.01)
        hw.spi.transfer(4, b"\1")
        hw.sleep(10)
        assert hw.spi.transfer(4, b"\3", 6) == (1250 - 1024).to_bytes(4, "little") + (1024).to_bytes(2, "little")

    assert [each["kind"] for each in simulate(load("phymask", duration="20 s"), program).findings] == ["fifo-overrun"]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"phone": None}, "no phone"),
        ({"day.0.activity": "sitting"}, "never sleeps"),
        ({"day.0.from": "23:00"}, "already under way"),
        ({"firmware.mains": "50 Hz"}, "notch"),
        ({}, "No recording stands behind the textile"),
        ({}, "synthetic sleepers"),
        ({}, "under six hours"),
    ],
)
def test_gaps_are_named(changes, words):
    assert warned(run(load("phymask", duration="1 min", set=changes)), words)


def test_without_the_extra_the_rest_is_still_scored(monkeypatch):
    monkeypatch.setitem(sys.modules, "PyEMD", None)
    result = run(load("phymask", duration="1 min"))
    assert warned(result, 'pip install ".[sleep]"') and "spindles" not in result.scores and "stages" in result.scores


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"sleep": None}, "wearer who sleeps"),
        ({"board": "facebit"}, "board: phymask"),
        ({"firmware.stages.file": __file__}, "no model"),
        ({f"{FRONT}.eeg_band": "[50 Hz, 1 Hz]"}, "lower corner first"),
    ],
)
def test_bad_input_is_refused(changes, words):
    with pytest.raises(InputError, match=words):
        run(load("phymask", duration="1 min", set=changes))
