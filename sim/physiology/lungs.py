"""Forced exhalations, and what a spirometer would read of each by the ATS definitions (Miller et al. 2005)."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..streams import Floats, Stream
from .lung_size import predicted_ratio
from .person import Person

_STEP_S = 0.002
_RATIO_SPREAD = 0.33  # of the logarithm of what is left after a second, which skews the ratio as in NHANES
_OBSTRUCTED_RATIO = (0.42, 0.66)  # assumed: below the lower limit of normal
# Fitted to NHANES 2007-2012: each sex's median FEV1 and PEF, and how PEF follows FEV1 within a sex.
_MEDIANS = {"female": (2.81e-3, 7.2e-3), "male": (3.81e-3, 9.9e-3)}
_PEAK_POWER, _PEAK_SPREAD = 0.6, 0.139
_TYPICAL_BLOW_S, LONGEST_BLOW_S = 9.0, 15.0
# Fitted to the odd-numbered half of PExOL's 97 reference curves: the time to the peak and the SD of its logarithm,
# and the small airways' time constant for each share of the capacity that is left after a second.
_RISE_S, _RISE_SPREAD, _SLOW_EMPTYING_S = 0.115, 0.25, 6.2


class Spirometry(NamedTuple):
    fvc: float
    fev1: float
    pef: float


class Blow(NamedTuple):
    """One forced exhalation: cubic metres a second at seconds from its start."""

    time: Floats
    flow: Floats

    def measure(self) -> Spirometry:
        volume = np.append(0, np.cumsum((self.flow[1:] + self.flow[:-1]) / 2 * np.diff(self.time)))
        peak = int(self.flow.argmax())
        time_zero = self.time[peak] - volume[peak] / self.flow[peak]  # back-extrapolated from the steepest slope
        return Spirometry(float(volume[-1]), float(np.interp(time_zero + 1, self.time, volume)), float(self.flow[peak]))


class Lungs:
    def __init__(self, person: Person, seed: int) -> None:
        self._attempts = Stream(seed, "lungs/attempts")
        random = Stream(seed, "lungs")
        emptying, power = random.normal(np.arange(2)).tolist()
        ratio = 1 - (1 - predicted_ratio(person.sex, person.age)) * np.exp(_RATIO_SPREAD * np.clip(emptying, -2.5, 2))
        if person.lungs == "restrictive":  # stiff lungs recoil faster
            ratio += 0.25 * (1 - ratio)
        self._rise = _RISE_S * float(np.exp(_RISE_SPREAD * np.clip(random.normal(np.arange(3, 4))[0], -2, 2)))
        self._shoulder = min(0.2 + 1.8 * random.draw(4), 1.0) * (person.lungs != "obstructive")
        """From 0 for a curve that is scooped out after its peak, to 1 for a round top."""
        fev1, pef = _MEDIANS[person.sex]
        pef *= (ratio * person.vital_capacity / fev1) ** _PEAK_POWER * np.exp(_PEAK_SPREAD * power)
        if person.lungs == "obstructive":
            low, high = _OBSTRUCTED_RATIO
            left = min(low + (high - low) * random.draw(2), ratio) / ratio
            ratio, pef = ratio * left, pef * left
        # No lungs can empty that much in a second from a lower peak.
        pef = max(pef, -person.vital_capacity * np.log(1 - ratio))
        self.best = Spirometry(person.vital_capacity, float(ratio * person.vital_capacity), float(pef))
        """With a full breath and full effort."""
        self.blow = lru_cache(maxsize=32)(self._blow)
        """The exhalation of the attempt with this number."""

    def _blow(self, number: int) -> Blow:
        filling, effort, patience = self._attempts.normal(number * 3 + np.arange(3)).tolist()
        # Assumed: attempts fall short by enough that most, but not all, repeat within the ATS's 150 mL.
        full, slack = np.exp(-0.025 * abs(filling)), 0.07 * abs(effort)
        fvc, fev1 = self.best.fvc * full, self.best.fev1 * full * np.exp(-0.15 * slack)
        pef, rise = self.best.pef * np.exp(-slack), _STEP_S * round((self._rise + 0.4 * slack) / _STEP_S)
        rise = min(rise, _STEP_S * (0.7 * fvc / pef // _STEP_S))
        length = min(_TYPICAL_BLOW_S * np.exp(0.25 * patience), LONGEST_BLOW_S)

        # After the peak a fast and a slow part empty side by side. Their shares are those that give the FEV1.
        lag, shoulder = float(np.clip(_SLOW_EMPTYING_S * (1 - fev1 / fvc), 0.7, 6)), self._shoulder
        left, second = fvc - pef * rise * 2 / np.pi, 1 - rise * 2 / np.pi
        slow_time = -lag * np.expm1(-(length - rise) / lag)
        slow = np.linspace(0, 0.95, 600) * min(left / slow_time, pef)
        fast_s = (left - slow * slow_time) / (pef - slow) / (1 + shoulder)
        unblown = (1 + shoulder + shoulder * second / fast_s) * np.exp(-second / fast_s)
        blown = (pef - slow) * fast_s * (1 + shoulder - unblown) - slow * lag * np.expm1(-second / lag)
        best = int(np.abs(fvc - left + blown - fev1).argmin())

        time = np.arange(0, length, _STEP_S)
        since = np.maximum(time - rise, 0)
        fast = since / fast_s[best]
        flow = (pef - slow[best]) * (1 + shoulder * fast) * np.exp(-fast) + slow[best] * np.exp(-since / lag)
        flow *= np.sin(np.pi / 2 * np.minimum(time / rise, 1))
        flow[-1] = 0
        return Blow(time, flow)
