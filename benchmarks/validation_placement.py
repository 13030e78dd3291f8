"""The sections of docs/validation.md on leaks, and on where a board, a microphone or an electrode sits."""

from itertools import combinations
from typing import Any

import numpy as np
import pandas
import sleep_figures
from scipy import signal, stats
from validation import spread, table
from validation_breath import BLOWING, cohort

from maskloop.emulator.chips.textile_sensors import Electrodes
from maskloop.firmware_models import facebit
from maskloop.firmware_models.butterworth import band_pass
from maskloop.scenarios import load
from maskloop.scenarios.reading.scenario import settings_of
from maskloop.scenarios.running.people import equipped
from maskloop.sim.physiology.eeg import GRID_HZ
from maskloop.sim.physiology.hypnogram import Stage
from maskloop.sim.physiology.placement import PLACES
from maskloop.sim.physiology.sleeper import Sleeper
from maskloop.sim.units import DAY

FITS = {"pressed": None, "self-fit": 0, "1 hole": 1, "2 holes": 2, "3 holes": 3}
_HOLE_MM2 = 4.2
_PAPER_P = (0.0005, 0.0005, 0.0005, 0.0005, 0.0149, 0.0334, 0.0007, 0.9556, 0.9977, 0.9847)  # table 5, by pairs of FITS
_PEOPLE = 10


def leak_areas(seed: int) -> np.ndarray:
    """The suction of a full inhalation at FaceBit's barometer, shaped (three trials, `FITS`)."""
    day = [
        {"from": f"0{hour}:00", "to": f"0{hour}:05", "exercise": "fit-calibration" if holes is None else "fit-test"}
        | {"leak": f"{_HOLE_MM2 * (holes or 0):g} mm^2"}
        for hour, holes in enumerate(FITS.values())
    ]
    barometer: Any = equipped("facebit-paper", {"day": day}, seed, "barometer")[1]
    starts = DAY * np.arange(3)[:, None] + 3600 * np.arange(len(FITS)) + 6
    ticks = np.rint((starts.reshape(-1, 1) + np.arange(600) / 50) * 1e9).astype(np.int64)
    return np.reshape([facebit.fit_area(barometer.view(at, 50), 50) for at in ticks], starts.shape)


def leaks() -> str:
    areas = np.array([leak_areas(seed) for seed in range(_PEOPLE)])
    trials, means = areas.reshape(-1, len(FITS))[:, [0, 1, 2, 4]], areas.mean(axis=1)
    held = (trials.argmax(axis=1) == 0, trials[:, 1] > trials[:, 2], trials.argmin(axis=1) == 3)
    claims = ("Pressed to the face is the largest", "Self-fit is above one hole", "Three holes are the smallest")
    order = zip(claims, ("9 of 9", "7 of 9", "9 of 9"), (f"{each.sum()} of {len(each)}" for each in held), strict=True)
    pairs = [
        (
            f"{a} against {b}",
            f"{paper:g}",
            f"{stats.ttest_rel(means[:, i], means[:, j])[1]:.1g}",
            f"{np.mean(means[:, j] / means[:, i] - 1):+.1%}",
        )
        for ((i, a), (j, b)), paper in zip(combinations(enumerate(FITS), 2), _PAPER_P, strict=True)
    ]
    return f"""## FaceBit's leak study

Section 7.4: the area under the pressure of a full inhalation, with the mask pressed to the face, fitted by its wearer,
and with holes of {_HOLE_MM2} mm². Ours are {_PEOPLE} people with three trials each, as in the paper's second study. Nothing is fitted.

{table(["In single trials", "Paper", "Ours"], order)}

{table(["Paired t-test", "Paper's p", "Ours", "Our change in area"], pairs)}

**Our leaks are easier to tell apart.** The paper could not separate one, two and three holes. Its wearers put the mask
on afresh between trials, while our seal is the same each time and our p-values are not corrected for the ten pairs."""


def _at_each_place(seed: int, mask: str) -> list[float]:
    """Each board has a sensor of its own, and so its own noise."""
    random, t, waves, rates = np.random.default_rng(seed), 3600 + np.arange(1200) / 10, [], {}
    for place in PLACES:
        changes = {"day": [{"from": "00:00", "to": "02:00"}], "wearer.mask": mask, "wearer.board_position": place}
        wearer = equipped("facebit-paper", changes, seed, "thermometer")[0]
        waves.append(band_pass(wearer.mask_air.temperature(t) + random.normal(0, 0.021, len(t)), 2, 1 / 15, 1, 10))
        if place in ("left", "right"):
            gyro = np.degrees(wearer.head.rotation(3600 + np.arange(240 * 52) / 52)).T.reshape(-1, 520, 3)
            found = [facebit.heart_rates(each + random.normal(0, 0.02, each.shape), 52, "lab") for each in gyro]
            rates[place] = np.array([each[0].value if each else np.nan for each in found])
    sizes, lost = np.std(waves, axis=1), np.isnan(rates["left"]) != np.isnan(rates["right"])
    apart = np.nanmedian(np.abs(rates["left"] - rates["right"]))
    return [np.corrcoef(waves).min(), sizes[0], sizes.min() / sizes.max(), apart, 100 * lost.mean()]


def board_positions() -> str:
    figures = {
        "Filtered temperature: least correlation of two places": "near perfect",
        "Its RMS at the centre, °C": "larger in the N95",
        "Its weakest place against its strongest": "varies, and is clear everywhere",
        "Heart rate, left against right: median difference, bpm": "very similar",
        "Windows in which only one side reads, %": "occasionally",
    }
    ours = [
        map(spread, np.transpose([_at_each_place(n, mask) for n in range(_PEOPLE)])) for mask in ("n95", "surgical")
    ]
    return f"""## Where FaceBit's board sits

Section 7.7 shows one man and gives no numbers. Ours are {_PEOPLE} people with each `wearer.board_position`. Each place's swing
and angle are **assumed**, and the mask turns with the head as one rigid body whatever its kind, so the agreement is no test of the model.

{table(["Figure", "Paper", "Ours, N95", "Ours, surgical"], zip(figures, figures.values(), *ours, strict=True))}"""


def microphone_positions() -> str:
    rows = []
    for position in ("L1", "C1", "R1", "L3", "R3"):
        results = cohort("spiromask", 6, BLOWING, 8, hardware__chips__microphone__position=position)
        blows = [each.readings.query("metric in ['fvc', 'fev1', 'pef']") for each in results]
        forced = 100 * float(np.nanmean(np.concatenate([(each["value"] / each["truth"] - 1).abs() for each in blows])))
        paper = "lowest" if position in ("L3", "R3") else "higher"
        tidal = pandas.concat(each.readings.query("metric == 'breath_rate' and start_s > 120") for each in results)
        error = (tidal["value"] - tidal["truth"]).abs()
        rows.append((position, "below 7", forced, paper, f"{error.notna().mean():.0%}", float(error.mean())))
    headers = ["Position", "Paper's forced error, %", "Ours", "Paper's tidal MAE", "Attempts read", "Our tidal MAE"]
    return f"""## Where SpiroMask's microphone sits

Section 6.1, with the bundled models on 8 people. The forced error is the mean over FVC, FEV1 and PEF. Our positions
differ only by an **assumed** 4 to 6 dB, so they matter in a loud room and hardly otherwise. Left and right are alike.

{table(headers, rows)}"""


class _Shifted(Electrodes):
    """Held at one distance from their place, where a sleeper's would shift with each turn."""

    metres = 0.0

    def _shift(self, t: np.ndarray) -> np.ndarray:
        return np.full(len(t), self.metres / 0.02)


def electrode_agreement(sleeper: Sleeper, metres: float) -> tuple[float, float]:
    """With a faultless electrode on the same spot: coherence at 0.5-25 Hz, and ZNCC at 0.1-20 Hz in N1 and REM."""
    (front_end,) = (
        each for each in settings_of(load("phymask")).hardware.chips.values() if hasattr(each, "electrodes")
    )
    textile = _Shifted(front_end.electrodes, sleeper, "textile")
    textile.metres, night = metres, sleeper.nights.numbered(0)
    starts = np.arange(night.start + 30, night.end - 60, 30).astype(int) // 2 * 2
    with_eyes = starts[np.isin(night.stage(starts + 15.0), (Stage.N1, Stage.REM))]
    sections, coherences, likeness = signal.butter(5, (0.1, 20), "bandpass", fs=GRID_HZ, output="sos"), [], []
    for start in starts[:: len(starts) // 20].tolist():
        pair = textile.window(start, start + 30), sleeper.forehead(start, start + 30)
        hertz, coherence = signal.coherence(*pair, GRID_HZ, nperseg=2 * GRID_HZ)
        coherences.append(coherence[:, (hertz >= 0.5) & (hertz <= 25)].mean())
    for start in with_eyes[:: len(with_eyes) // 20].tolist():
        pair = textile.window(start, start + 30)[0], sleeper.forehead(start, start + 30)[0]
        likeness.append(np.corrcoef(signal.sosfiltfilt(sections, pair, padtype="even", padlen=20 * GRID_HZ))[0, 1])
    return float(np.mean(coherences)), float(np.mean(likeness))


def electrodes() -> str:
    sleepers = [sleep_figures.sleeper(seed) for seed in range(5)]
    rows = []
    for name, metres, paper in (("None", 0, "0.53"), ("1 cm", 0.01, "0.35 to 0.55"), ("2 cm", 0.02, "0.41 to 0.46")):
        coherence, likeness = np.transpose([electrode_agreement(each, metres) for each in sleepers])
        rows.append((name, paper, spread(coherence), "strong" if not metres else "-", spread(likeness)))
    return f"""## PhyMask's electrodes against a reference

Section 6.1.1 and its table 3, beside five of our sleepers. The paper gives its zero-normalised cross-correlation (ZNCC)
only in a figure. Our contact noise is **assumed**, and is not fitted to these.

{table(["Shift of the mask", "Paper's coherence", "Ours", "Paper's ZNCC", "Ours"], rows)}

Our reference is a faultless electrode on the very same spot, where the paper's gold cups sat nearby and had noise of
their own. Ours are therefore upper bounds, and real textile electrodes may be noisier than the model's."""


def sections() -> list[str]:
    return [leaks(), board_positions(), microphone_positions(), electrodes()]
