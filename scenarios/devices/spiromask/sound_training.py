"""Trains SpiroMask's network for breathing, speech and noise, with PyTorch."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple, cast

import numpy as np

from ....emulator.chips.microphone import FULL_SCALE_COUNTS, Microphone
from ....firmware_models.learning import arrays
from ....firmware_models.learning.cnn import POOL, Cnn
from ....firmware_models.spiromask.tidal import BANDS, CLASSES, MODEL, breath_band, mel_windows, vote
from ....sim.errors import InputError
from ....sim.extras import require
from ....sim.streams import Floats
from ...running.labels import read_labels
from ...running.people import equipped, folds, person_seed, require_people

_USUAL_COHORT = 120
_CLIP_S = 20
_FILTERS, _TAPS, _DROPOUT = 16, 5, 0.25
_STEPS, _BATCH = 2000, 48
_BREATH_RATES = (7, 38)  # wider than the cohort's at rest
_NOISES = ("room", "cafeteria", "traffic", "garden", "white")


class Clip(NamedTuple):
    person: str
    label: str
    windows: Floats


def train(out: Path, seed: int, cohort: int | None, recordings: Path | None) -> dict[str, Any]:
    torch = require("torch", "cnn", f"Training {MODEL}")
    clips = list(_recorded(recordings) if recordings else _synthetic(seed, cohort or _USUAL_COHORT))
    people = np.array([clip.person for clip in clips])
    count, held = require_people(people, 2), next(folds(people, 4, seed))
    taught, unseen = ([clip for clip, aside in zip(clips, held, strict=True) if aside == side] for side in (0, 1))
    if missing := [name for name in CLASSES if all(clip.label != name for clip in taught)]:
        raise InputError(f"--recordings: no {missing[0]} is left to train on. Give each class from several people.")
    network = fit(torch, taught, seed)
    trained_on = arrays.RECORDINGS if recordings else arrays.SYNTHETIC
    arrays.save(out, network._asdict(), {"model": MODEL, "trained_on": trained_on, "seed": str(seed)})

    verdicts, labels = [vote(network, clip.windows) for clip in unseen], [clip.label for clip in unseen]
    return {
        "trained_on": trained_on,
        "people": count,
        "unseen_people": len(np.unique(people[held])),
        "accuracy": sum(verdict == label for verdict, label in zip(verdicts, labels, strict=True)) / len(labels),
        "uncertain": verdicts.count(None) / len(labels),
        "baseline_accuracy": max(map(labels.count, CLASSES)) / len(labels),
    }


def layers(torch: Any) -> Any:
    """The paper's two layers with dropout. `Cnn.scores` is the same without it."""
    nn = torch.nn
    first = [nn.Conv1d(BANDS, _FILTERS, _TAPS), nn.ReLU(), nn.MaxPool1d(POOL), nn.Dropout(_DROPOUT)]
    second = [nn.Conv1d(_FILTERS, _FILTERS, _TAPS), nn.ReLU()]
    return nn.ModuleList([nn.Sequential(*first, *second), nn.Linear(2 * _FILTERS, len(CLASSES))])


def forward(torch: Any, network: Any, windows: Any) -> Any:
    hidden = network[0](windows.transpose(1, 2))
    return network[1](torch.cat([hidden.mean(dim=2), hidden.amax(dim=2)], dim=1))


def as_arrays(network: Any) -> Cnn:
    return Cnn(*(weights.detach().numpy() for weights in network.parameters()))


def fit(torch: Any, clips: list[Clip], seed: int) -> Cnn:
    """Each batch holds the classes in equal shares, however many clips each has."""
    random, threads = np.random.default_rng(seed), torch.get_num_threads()
    by_class = [np.concatenate([clip.windows for clip in clips if clip.label == name]) for name in CLASSES]
    each = _BATCH // len(CLASSES)
    labels = torch.arange(len(CLASSES)).repeat_interleave(each)
    torch.set_num_threads(1)  # the order of a sum would otherwise follow the machine
    try:
        with torch.random.fork_rng(devices=[]):
            torch.manual_seed(seed)
            network = layers(torch)
            optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.05)
            pace = torch.optim.lr_scheduler.OneCycleLR(optimiser, 0.01, total_steps=_STEPS)
            for _ in range(_STEPS):
                batch = np.concatenate([windows[random.integers(len(windows), size=each)] for windows in by_class])
                batch = _varied(batch, random)
                optimiser.zero_grad()
                torch.nn.functional.cross_entropy(forward(torch, network, torch.from_numpy(batch)), labels).backward()
                optimiser.step()
                pace.step()
    finally:
        torch.set_num_threads(threads)
    return as_arrays(network)


def _varied(batch: Floats, random: np.random.Generator) -> Floats:
    """Real sounds swell more or less than ours, more squarely, more slowly and in other bands. None may decide."""
    count, frames, _ = batch.shape
    steps = (np.arange(frames) * random.uniform(0.7, 1, (count, 1))).astype(int)
    steps = np.where(random.random((count, 1)) < 0.5, steps, frames - 1 - steps)
    batch = batch[np.arange(count)[:, None], steps]
    swell = batch.mean(axis=2, keepdims=True)
    reach = swell.std(axis=1, keepdims=True) + 1e-6
    squarer = reach * np.tanh(2.5 * swell / reach)
    batch = batch + random.random((count, 1, 1)) ** 2 * (squarer - swell)
    batch *= np.exp(random.normal(0, 0.2, (count, 1, 1)) + random.normal(0, 0.15, (count, 1, BANDS)))
    return (batch - batch.mean(axis=1, keepdims=True)).astype(np.float32)


def _synthetic(seed: int, cohort: int) -> Iterator[Clip]:
    """Clips of each class from each person, whose pace, mask, microphone and sampling rate go by lot."""
    for number in range(cohort):
        random = np.random.default_rng([seed, number])
        noises = random.choice(_NOISES, 4).tolist()
        labelled: list[tuple[str, dict[str, Any]]] = [
            ("breathing", {"airway": random.choice(["nose", "mouth"]).item()}),
            (
                "breathing",
                {"activity": random.choice(["sitting", "walking"]).item(), "background": noises[0], "noise": "55 dB"},
            ),
            ("speech", {"activity": "talking"}),
            ("speech", {"activity": "talking", "background": noises[1]}),
            ("noise", {"worn": False, "background": noises[2]}),
            ("noise", {"worn": False, "background": noises[3]}),
            *[("noise", {"worn": False, "background": "everyday"})] * 3,
        ]
        changes = {
            "day": [
                {"from": f"{hour}:00", "to": f"{hour + 1}:00", **entry} for hour, (_, entry) in enumerate(labelled)
            ],
            "wearer.breath_rate": f"{np.exp(random.uniform(*np.log(_BREATH_RATES))):.1f} /min",
            "wearer.mask": random.choice(["n95", "cloth"]).item(),
            "hardware.chips.microphone.position": random.choice(["L1", "C1", "R3", "R3"]).item(),
        }
        microphone = cast(Microphone, equipped("spiromask", changes, person_seed(seed, number), "microphone")[1])
        rate = int(random.choice([1000, 16_000, 16_000]))
        for hour, (label, _) in enumerate(labelled):
            audio = microphone.counts((3600 * hour + 900) * rate, _CLIP_S * rate, rate) / np.float32(FULL_SCALE_COUNTS)
            yield Clip(str(number), label, mel_windows(breath_band(audio, rate)))


def _recorded(table: Path) -> Iterator[Clip]:
    for row in read_labels(table, "label"):
        label = row.choice("label", CLASSES)
        yield Clip(row.person, label, mel_windows(row.analyse(breath_band, "audio")))
