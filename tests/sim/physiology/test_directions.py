"""The body answers its surroundings in the direction, and roughly by the amount, that physiology says."""

import numpy as np
from rig import wearer, worn

from maskloop.sim.physiology.mask_air import exhaled_temperature


def test_cold_air_cools_the_breath_and_widens_the_swing_in_the_mask():
    person, t = wearer().person, 3600 + np.arange(1200) / 10
    cold, mild, hot = (exhaled_temperature(person, air) for air in (0.0, 22.0, 32.0))
    assert 1 < mild - cold < 6 and mild <= hot < 37
    outside, inside = (wearer(day=worn(air=f"{air} degC")).mask_air.temperature(t) for air in (0, 22))
    assert 0 < outside.mean() < inside.mean() and 2 * inside.std() < outside.std() < 3 * inside.std()


def test_exertion_makes_the_beat_faster_and_stronger():
    """Stroke volume rises by a third to a half in hard exercise, and the blood is thrown out faster too."""
    rest, run = (wearer(day=worn(activity=name)).heart.between(3600, 3900) for name in ("sitting", "running"))
    assert 1.3 < run.strength.mean() / rest.strength.mean() < 2.5
    assert 1.6 < np.diff(rest.time).mean() / np.diff(run.time).mean() < 3
