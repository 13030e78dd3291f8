import subprocess
import sys

import numpy as np
import pytest
from scipy.signal import butter, sosfilt

from maskloop.firmware_models.butterworth import band_pass


@pytest.mark.parametrize("count", [1, 2, 300, 5001])
@pytest.mark.parametrize("design", [(2, 1 / 15, 1, 10), (4, 10, 13, 52), (2, 0.75, 2.5, 208), (2, 1 / 15, 0.5, 1000)])
def test_it_is_scipys_filter(design, count):
    order, low, high, rate = design
    signal = 30 + np.random.default_rng(0).normal(size=(3, count))
    expected = sosfilt(butter(order, (low, high), "bandpass", fs=rate, output="sos"), signal - signal[:, :1])
    assert np.allclose(band_pass(signal, *design), expected, rtol=0, atol=1e-9)


def test_a_flat_start_gives_exactly_nothing():
    wave = band_pass(np.append(np.full(100, 30.0), np.full(100, 31.0)), 2, 1 / 15, 1, 10)
    assert not wave[:100].any() and wave[100] > 0


def test_facebit_runs_without_scipy():
    code = "import sys; from maskloop.scenarios import load, run; run(load('facebit-paper', duration='9.3 h'))"
    assert subprocess.run([sys.executable, "-c", code + "; sys.exit('scipy' in sys.modules)"]).returncode == 0
