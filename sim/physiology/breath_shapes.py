"""How the flow runs within one inhalation or exhalation, fitted to FaceBit's in-mask pressure."""

import numpy as np

from ..streams import Floats, Ragged, Stream, block_counters

PASSIVE, ROUND = np.array([-1.0, 0.0]), np.array([0.0, -0.2])
"""The lean and squareness of a cough's blast, and of a breath taken on command."""
# Lean and squareness by rows, of breathing in and out by columns: the typical, and their SDs.
_TYPICAL = np.array([[-0.25, -0.5], [0.55, 0.85]])
_BETWEEN_PEOPLE = np.array([[0.15, 0.3], [0.4, 0.25]])
_BETWEEN_BREATHS = np.array([[0.22, 0.3], [0.5, 0.6]])

_SPEECH_KNOT_S = 0.055
_SPEECH_TEXTURE = ((1, 0.4), (4, 0.25), (22, 0.15))  # sounds, syllables and phrases: knots, and the SD of the logarithm
_BURST_CHANCE, _BURST_SIZE = 0.022, 1.7


def stroke_flow(x: Floats, lean: Floats, squareness: Floats) -> Floats:
    """At a share `x` of the stroke. Its mean is 1 for any lean and squareness. A negative lean peaks early."""
    u = 2 * x - 1
    square = u * u
    return (1.5 - 1.5 * square) * (1 + lean * u + squareness * (square - 0.2))


def stroke_done(x: Floats, lean: Floats, squareness: Floats) -> Floats:
    """The integral of `stroke_flow`."""
    u = 2 * x - 1
    return x * x * (3 - 2 * x) - (1 - u * u) ** 2 * (0.1875 * lean + 0.15 * squareness * u)


class BreathShapes:
    def __init__(self, seed: int) -> None:
        self._strokes, self._speech = Stream(seed, "breath/shapes"), Stream(seed, "breath/speech")
        self._own = _TYPICAL + _BETWEEN_PEOPLE * Stream(seed, "breath/manner").normal(np.arange(4)).reshape(2, 2)

    def strokes(self, breaths: Ragged) -> Floats:
        """Lean and squareness, shaped (2, breaths, in and out)."""
        shapes = self._own[:, None] + _BETWEEN_BREATHS[:, None] * self._strokes.normal(breaths.counters(2, 2))
        shapes[1] = np.minimum(np.maximum(shapes[1], -0.4), 2.0)
        steepest = np.minimum(1 + 0.8 * shapes[1], 1.3)  # beyond it the flow would turn back
        shapes[0] = np.minimum(np.maximum(shapes[0], -steepest), steepest)
        return shapes

    def speech(self, block: int, begins: Floats, lasts: Floats, volumes: Floats) -> Floats:
        """Times and flows of the spoken exhalations: an uneven plateau, with bursts at plosives and fricatives."""
        knots = np.maximum(lasts / _SPEECH_KNOT_S, 2).astype(np.intp) + 1
        first, breath = knots.cumsum() - knots, np.arange(len(knots)).repeat(knots)
        counters, step = block_counters(block, 5, len(breath)), lasts / (knots - 1)
        numbers = np.arange(len(breath))
        level = np.zeros(len(breath))
        for row, (span, spread) in enumerate(_SPEECH_TEXTURE):
            at = numbers[::span]
            level += spread * np.interp(numbers, at, self._speech.normal(counters[row, : len(at)]))
        chance, size = self._speech.uniform(counters[3:])
        bursts = (chance < _BURST_CHANCE) * -np.log(size) * _BURST_SIZE
        flow = np.exp(level) + bursts + 0.6 * np.roll(bursts, 1)
        flow[first] = flow[first + knots - 1] = 0
        flow *= (volumes / step / np.bincount(breath, flow, len(knots)))[breath]
        return np.array([begins[breath] + (numbers - first[breath]) * step[breath], flow])
