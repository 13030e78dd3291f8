"""A wearer and a mask that breathe as a recording does.

The same features are measured on the recording and on the simulation, and the parameters are adjusted until they agree.
"""

import math
from typing import NamedTuple

import numpy as np

from ...scenarios import load
from ...scenarios.reading.scenario import settings_of
from ...scenarios.running.signals import synthesise
from ...sim.physiology.mask_air import exhaled_temperature
from ...sim.recordings.recording import Recording
from ...sim.recordings.signals import Signal, candidates, find_signal
from ...sim.streams import Floats
from .fitted import BASE, Feature, FittedWearer, adjust, worn_all_day

TIDAL_VOLUME = "0.5 L"
PRESSURE, TEMPERATURE = "mask_pressure", "mask_temperature"
_RATE = 10.0
_FEWEST_BREATHS, _FEWEST_FOR_A_SPREAD = 3, 10
_LONGEST_BREATH_S = 16.0
_SIMULATED_S = 1800
_SMALLEST_SWING = {PRESSURE: 4.0, TEMPERATURE: 0.05}
_WARM_UP_RANGE = (15.0, 900.0)


FEATURES = {
    "breath_rate": Feature("/min", "wearer.breath_rate", "/min", 14, (4, 60)),
    "interval_spread": Feature("%", "wearer.breath_variability", "%", 10, (0.1, 50)),
    "pressure_swing": Feature("Pa", "wearer.mask.filter_resistance", "Pa*s/L", 42, (0.1, 1000)),
    "temperature_swing": Feature("degC", "wearer.temperature_swing", "%", 2.2, (0.01, 30)),
}
_SWINGS = {PRESSURE: "pressure_swing", TEMPERATURE: "temperature_swing"}


class _Breaths(NamedTuple):
    lengths: Floats
    swings: Floats
    noise: float


def fit_wearer(recording: Recording, air: float) -> FittedWearer:
    signals = {name: find_signal(recording, name) for name in _SWINGS if candidates(recording, name)}
    found = {name: _breaths(_stretches(signal), name) for name, signal in signals.items()}
    clear = {name: each for name, each in found.items() if _shows_breathing(each, name)}
    if not clear:
        raise recording.source.error(
            f"found no breathing in it: the fit needs {_FEWEST_BREATHS} breaths or more that stand out from the noise. "
            "Check the unit, and that the mask was worn."
        )
    warnings = [f"{name} shows no clear breathing, so its swing is not fitted." for name in found if name not in clear]
    fixed, since_donning = {"wearer.tidal_volume": TIDAL_VOLUME, "ambient.air": f"{air:.4g} degC"}, 3600.0
    if TEMPERATURE in signals:
        warmth, since_donning = _warming(recording, signals[TEMPERATURE], air, warnings)
        fixed |= warmth
    recorded, count = _features(clear), len(next(iter(clear.values())).lengths)
    if count < _FEWEST_FOR_A_SPREAD:
        del recorded["interval_spread"]
    values, simulated = adjust(
        FEATURES,
        recorded,
        fixed,
        lambda values: _simulate(values, list(clear), since_donning, recording.require_times()),
        {"breath_rate": recorded["breath_rate"]},
    )
    if (covered := count / recorded["breath_rate"] * 60 / recording.require_times()) < 0.7 and count >= 10:
        warnings.append(f"Breathing shows in only {covered:.0%} of the recording. The rest is left out.")
    if count < 20:
        warnings.append(f"The fit rests on only {count} breaths. Record two minutes or more.")
    if recorded.get("interval_spread", 0) > 25:
        warnings.append(
            "The breaths are very uneven, as in speech or coughing. The fit takes them for quiet breathing."
        )
    if PRESSURE in clear:
        warnings.append(
            f"Pressure cannot tell a deep breath from a tight mask, so a breath is taken to be {TIDAL_VOLUME}."
        )
    return FittedWearer(values, FEATURES, recorded, simulated, {"breaths": count}, warnings)


def _stretches(signal: Signal) -> list[Floats]:
    """Evenly sampled, each sample a mean over its step."""
    found = []
    for stretch in signal.channel.stretches():
        first, last = signal.t[stretch][[0, -1]]
        count = int((last - first) * _RATE)
        found.append(signal.at(first + np.arange(5 * count) / (5 * _RATE), False).reshape(count, 5).mean(axis=1))
    return [each for each in found if len(each) > 5 * _RATE]


def _breaths(stretches: list[Floats], name: str) -> _Breaths:
    from scipy.signal import butter, sosfiltfilt

    lengths, swings, noise = [], [], [0.0]
    for samples in stretches:
        pad = min(len(samples) - 1, int(20 * _RATE))
        wave = sosfiltfilt(butter(2, (0.06, 1.0), "bandpass", fs=_RATE, output="sos"), samples, padlen=pad)
        smooth = sosfiltfilt(butter(2, 1.5, fs=_RATE, output="sos"), samples)
        noise.append(1.4826 * float(np.median(np.abs(samples - smooth))))
        # A breath runs from one rise past the upper threshold to the next, with a fall past the lower between.
        margin = 0.5 * _local_size(wave)
        beyond = np.flatnonzero(np.abs(wave) > np.maximum(margin, _SMALLEST_SWING[name] / 4))
        rises = beyond[1:][(wave[beyond[1:]] > 0) & (wave[beyond[:-1]] < 0)]
        for first, last in zip(rises[:-1].tolist(), rises[1:].tolist(), strict=True):
            if last - first > _LONGEST_BREATH_S * _RATE:  # the mask was off, or the breath was held
                continue
            breath = smooth[first : last + 1]
            drift = np.linspace(breath[0], breath[-1], len(breath)) if name == TEMPERATURE else 0
            lengths.append((last - first) / _RATE)
            swings.append(float(np.ptp(breath - drift)))
    return _Breaths(np.array(lengths), np.array(swings), max(noise))


def _local_size(wave: Floats) -> Floats:
    """The usual distance from zero around each sample. The swing of temperature shrinks as the board warms."""
    from scipy.ndimage import median_filter

    return median_filter(np.abs(wave), int(30 * _RATE) + 1, mode="reflect")


def _shows_breathing(breaths: _Breaths, name: str) -> bool:
    if len(breaths.lengths) < _FEWEST_BREATHS or not 1 <= breaths.lengths.mean() <= 15:
        return False
    return bool(np.median(breaths.swings) > max(_SMALLEST_SWING[name], 6 * breaths.noise))


def _features(found: dict[str, _Breaths]) -> dict[str, float]:
    """The timing is that of the first signal. The spread is robust, so that a sigh or a swallow does not count."""
    lengths = next(iter(found.values())).lengths
    if not len(lengths):
        return dict.fromkeys(FEATURES, 0.0)
    low, middle, high = np.percentile(lengths, [16, 50, 84])
    timing = {"breath_rate": 60 / float(lengths.mean()), "interval_spread": float(50 * (high - low) / middle)}
    return timing | {
        _SWINGS[name]: float(np.median(each.swings)) if len(each.swings) else 0.0 for name, each in found.items()
    }


def _simulate(values: dict[str, str], names: list[str], since_donning: float, duration: float) -> dict[str, float]:
    scenario = worn_all_day(values)
    found = {}
    for name in names:
        # The temperature's swing depends on how warm the board is, so its span is the recording's, on several days.
        span = min(duration, _SIMULATED_S) if name == TEMPERATURE else _SIMULATED_S
        stretches = []
        for day in range(math.ceil(_SIMULATED_S / span)):
            start = f"{86400 * day + 3600 + since_donning:.1f} s"
            made = synthesise(scenario, name, start, f"{math.ceil(span)} s", f"{2 * _RATE} Hz", False)
            stretches.append(np.concatenate(list(made.blocks))[:, 1].reshape(-1, 2).mean(axis=1))
        found[name] = _breaths(stretches, name)
    return _features(found)


def _warming(recording: Recording, signal: Signal, air: float, warnings: list[str]) -> tuple[dict[str, str], float]:
    """The board's plateau and time constant, and how long the mask had been on at the first sample."""
    every = max(len(signal.t) // 5000, 1)
    t, celsius = signal.t[::every] - signal.t[0], signal.values[::every, 0]

    def fit(lag: float) -> tuple[float, float, float, float]:
        terms = np.column_stack([np.ones(len(t)), np.exp(-t / lag)])
        plateau, short = np.linalg.lstsq(terms, celsius)[0].tolist()
        return float(np.std(celsius - terms @ [plateau, short])), lag, plateau, -short

    misfit, lag, plateau, rise = min(map(fit, np.geomspace(*_WARM_UP_RANGE, 120).tolist()))
    seen = rise * -math.expm1(-t[-1] / lag)
    values, since_donning = {}, 3600.0
    if _WARM_UP_RANGE[0] * 1.01 < lag < min(_WARM_UP_RANGE[1] / 1.01, t[-1]) and seen > max(3 * misfit, 0.5):
        values["wearer.warm_up"] = f"{lag:.3g} s"
        since_donning = max(lag * math.log(max(plateau - air, 1e-3) / rise), 0.0)
    else:
        plateau = float(np.median(celsius[t >= 2 / 3 * t[-1]]))
        warnings.append("The temperature shows no whole warm-up. Its last third is taken as the plateau.")
    if not air + 1 <= plateau <= 45:
        raise recording.source.error(
            f"its temperature settles at {plateau:.1f} degC, which no mask does in air at {air:g} degC. "
            "Give the room's temperature with --air."
        )
    # A typical breath, unless the board is warmer than that could make it.
    person = settings_of(load(BASE, set={"wearer.exhaled": "32.5 degC"})).make_wearer().person
    cooling = person.exhaled - exhaled_temperature(person, air)
    exhaled = max(person.exhaled, air + (plateau - air) / 0.95 + cooling)
    warmth = (plateau - air) / (exhaled - cooling - air)
    return values | {
        "wearer.exhaled": f"{exhaled:.4g} degC",
        "wearer.mask.warmth": f"{100 * warmth:.3g} %",
    }, since_donning
