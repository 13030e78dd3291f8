"""`synth`, `replay`, `sweep` and `check` on the three breathing masks."""

import json
from pathlib import Path

import numpy as np
import pandas
import pytest
from pytest import approx
from scipy.io import wavfile

from maskloop.scenarios import load, synth
from maskloop.scenarios.reading.scenario import settings_of


def replayed(maskloop, file, algorithm, *options):
    status, out, err = maskloop("replay", file, "--algorithm", algorithm, "--json", *options)
    assert status == 0, err
    return [each["value"] for each in json.loads(out)["readings"]]


def record(maskloop, scenario, signal, start, duration, out, *options):
    arguments = ("--signal", signal, "--from", start, "--duration", duration, "--out", out, *options)
    assert maskloop("synth", scenario, *arguments).status == 0
    return settings_of(load(scenario)).make_wearer()


@pytest.mark.parametrize("rate", ["16kHz", "1kHz", "44.1kHz"])
def test_tidal_audio_replays_to_the_true_rate(maskloop, rate):
    wearer = record(maskloop, "spiromask", "audio", "10:00", "40s", "tidal.wav", "--rate", rate)
    true = [60 * wearer.breathing.rate(start, start + 20) for start in (36_000, 36_020)]
    assert replayed(maskloop, "tidal.wav", "spiromask.breath_rate") == approx(true, abs=1.5)


def test_speech_gets_a_rate_only_without_the_classifier_and_is_no_blow(maskloop):
    record(maskloop, "spiromask", "audio", "12:10", "20s", "talk.wav")
    assert replayed(maskloop, "talk.wav", "spiromask.tidal_breathing") == [0]
    assert (
        replayed(maskloop, "talk.wav", "spiromask.breath_rate") == replayed(maskloop, "talk.wav", "spiromask.fvc") == []
    )
    assert len(replayed(maskloop, "talk.wav", "spiromask.breath_rate", "--version", "envelope")) == 1


def test_a_blow_replays_as_the_firmware_reads_it(maskloop):
    record(maskloop, "spiromask", "audio", "09:00:30", "16s", "blow.wav")
    maskloop("run", "spiromask", "--duration", "542min", "--out", "run")
    readings = pandas.read_csv("run/readings.csv")
    for name in ("fvc", "fev1", "pef"):
        second = readings["value"][readings["metric"] == name].iloc[1]
        assert replayed(maskloop, "blow.wav", f"spiromask.{name}") == approx([second], rel=0.05)


def test_a_plain_16_bit_wav_replays(maskloop):
    pascals = synth("spiromask", "audio", start="10:00", duration="20 s")["audio [Pa]"].to_numpy()
    wavfile.write("plain.wav", 16_000, np.rint(pascals / 28.3 * 32767).astype(np.int16))
    true = 60 * settings_of(load("spiromask")).make_wearer().breathing.rate(36_000, 36_020)
    assert replayed(maskloop, "plain.wav", "spiromask.breath_rate") == approx([true], abs=1.5)
    assert "trained on synthetic data" in maskloop("replay", "plain.wav", "--algorithm", "spiromask.breath_rate").out

    record(maskloop, "spiromask", "audio", "09:00", "16s", "blow.wav")
    wavfile.write("plain.wav", 16_000, np.rint(wavfile.read("blow.wav")[1] / 28.3 * 32767).astype(np.int16))
    (plain,), (in_pascals,) = (replayed(maskloop, file, "spiromask.fvc") for file in ("plain.wav", "blow.wav"))
    assert plain == approx(in_pascals, rel=0.03)


def test_synth_adds_the_noise_of_a_bme280():
    heard, clean = (synth("bme280-mask", "mask_pressure", clean=each)["mask_pressure [Pa]"] for each in (False, True))
    assert (heard - clean).std() == approx(3.3, rel=0.1)


def test_the_microphone_clips_what_the_air_does_not_and_slow_audio_is_refused(maskloop):
    scenario = load("spiromask", set={"hardware.chips.microphone.full_scale": "1 Pa"})
    heard, clean = (synth(scenario, "audio", duration="8 s", clean=each)["audio [Pa]"] for each in (False, True))
    assert clean.abs().max() > 2 and heard.to_numpy() == approx(clean.clip(-1, 1).to_numpy(), abs=0.005)
    status, _, err = maskloop("synth", "spiromask", "--signal", "audio", "--rate", "10Hz", "--out", "slow.csv")
    assert status == 2 and "1 kHz or more" in err


@pytest.mark.parametrize(
    ("device", "signal"), [("bme280-mask", "mask_pressure"), ("bme280-headset", "mask_temperature")]
)
def test_the_bme280s_channels_replay(maskloop, device, signal):
    wearer = record(maskloop, device, signal, "09:10", "4min", "air.csv")
    assert replayed(maskloop, "air.csv", f"{device}.breath_rate") == approx(
        [60 * wearer.breathing.rate(33_000, 33_240)], abs=0.7
    )
    assert np.mean(replayed(maskloop, "air.csv", f"{device}.deep_breath")) == approx(0.5, abs=0.15)


@pytest.mark.parametrize("rate", ["10Hz", "25Hz", "75Hz"])
def test_an_idle_barometer_replays_to_no_breaths(maskloop, rate):
    record(maskloop, "facebit-paper", "mask_pressure", "02:00", "30s", "idle.csv", "--rate", rate)
    assert replayed(maskloop, "idle.csv", "bme280-mask.breath_rate") == []


def test_the_air_bag_replays(maskloop):
    wearer = record(maskloop, "airbag-mask", "airbag", "10:05", "30s", "bag.csv")
    breath, heart = (60 * part.rate(36_300, 36_330) for part in (wearer.breathing, wearer.heart))
    for metric, true in (("breath_rate", breath), ("vibration_breath_rate", breath), ("heart_rate", heart)):
        assert replayed(maskloop, "bag.csv", f"airbag-mask.{metric}") == approx([true], abs=1.25)
    record(maskloop, "airbag-mask", "airbag", "10:05", "30s", "staring.csv", "--set", "wearer.blinks=0/min")
    assert (
        replayed(maskloop, "staring.csv", "airbag-mask.blink_rate")[0]
        < 3
        < replayed(maskloop, "bag.csv", "airbag-mask.blink_rate")[0]
    )


def test_the_sampling_rate_study_runs_as_a_sweep(maskloop):
    status, out, _ = maskloop(
        "sweep", "spiromask-lab", "--vary", "firmware.rate=1kHz,16kHz", "--workers", "1", "--out", "rates", "--json"
    )
    slow, fast = json.loads(out)["runs"]
    assert status == 0 and [each["set"]["firmware.rate"] for each in (slow, fast)] == ["1kHz", "16kHz"]
    assert min(each["scores"]["tidal_breathing"]["accuracy"] for each in (slow, fast)) > 0.8  # as in the paper
    assert slow["accuracy"]["fvc"]["mae"] != fast["accuracy"]["fvc"]["mae"]


@pytest.mark.parametrize(
    ("scenario", "vary"),
    [("bme280-mask", "hardware.chips.link.current=5mA,30mA"), ("airbag-mask", "firmware.awake=10%,100%")],
)
def test_the_streaming_masks_sweep(maskloop, scenario, vary):
    day = "day=[{from: '09:00', to: '09:05'}]"
    runs = json.loads(
        maskloop("sweep", scenario, "--vary", vary, "--set", day, "--workers", "1", "--out", "s", "--json").out
    )["runs"]
    assert runs[0]["projected_lifetime_s"] > runs[1]["projected_lifetime_s"]


def test_check_holds_a_device_to_its_scores(maskloop):
    for scenario, status in (("bme280-mask", 0), ("bme280-headset", 1)):
        Path("mine.yaml").write_text(f"extends: {scenario}\nexpect: [scores.deep_breath.accuracy > 0.96]\n")
        assert maskloop("check", "mine.yaml").status == status
