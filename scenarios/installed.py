"""The devices that are installed, bundled or not. Each is found through its entry point."""

import sys
from collections.abc import Callable, Mapping
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import TypeVar

from ..sim.errors import InputError
from .algorithms import Algorithm, WholeRecording
from .device import Device, Host, Trainer
from .firmware_settings import Firmware
from .metrics import COMMON, Metric

GROUP = "maskloop.devices"
_DEFAULT = "facebit"
_Thing = TypeVar("_Thing")


def _entries() -> list[EntryPoint]:
    """Ours come first, so that no other package can take their names."""
    return sorted(entry_points(group=GROUP), key=lambda entry: (not _is_bundled(entry), entry.name, entry.value))


def _is_bundled(entry: EntryPoint) -> bool:
    return entry.module.startswith(f"{__package__}.")


@cache
def devices() -> dict[str, Device]:
    """One that is broken, or takes a name in use, is left out with a message. The rest still work."""
    found: dict[str, Device] = {}
    taken = {f"the metric '{name}'" for name in COMMON} | {"the model 'budget'", "the board 'bench'"}
    for entry in _entries():
        try:
            device = entry.load()
            if not isinstance(device, Device):
                raise TypeError(f"it is a {type(device).__name__}, and no Device")
            names = {f"the device '{entry.name}'", *_names(device)}
            if clashes := names & taken:
                raise ValueError(f"{min(clashes)} exists already, so give it another name")
        except Exception as error:
            if _is_bundled(entry):
                raise
            cause = f"{type(error).__name__}: {error}"
            print(f"warning: the device '{entry.name}' ({entry.value}) is left out. {cause}", file=sys.stderr)
        else:
            found[entry.name], taken = device, taken | names
    if _DEFAULT not in found:
        raise InputError("maskloop's own devices are not installed. Run `pip install .` in its folder.")
    return found


def _names(device: Device) -> set[str]:
    kinds = {
        "scenario": _files(device, "scenario"),
        "board": _files(device, "board"),
        "model": device.firmware,
        "metric": device.metrics,
        "algorithm": device.algorithms,
        "trainer": device.trainers,
    }
    return {f"the {kind} '{name}'" for kind, named in kinds.items() for name in named}


def _files(device: Device, kind: str) -> dict[str, Path]:
    return {path.stem: path for path in Path(device.folder, f"{kind}s").glob("*.yaml")}


def default() -> Device:
    """It lends its payloads to firmware with no decoder, and its C source to `template`."""
    return devices()[_DEFAULT]


def device_of(firmware: type) -> Device | None:
    return next((device for device in devices().values() if firmware in device.firmware.values()), None)


def _gathered(part: Callable[[Device], Mapping[str, _Thing]]) -> dict[str, _Thing]:
    return {name: thing for device in devices().values() for name, thing in part(device).items()}


def files(kind: str) -> dict[str, Path]:
    """`kind` is 'scenario' or 'board'."""
    return _gathered(lambda device: _files(device, kind))


def firmware() -> dict[str, type[Firmware]]:
    return _gathered(lambda device: device.firmware)


@cache
def metrics() -> dict[str, Metric]:
    return COMMON | _gathered(lambda device: device.metrics)


def algorithms() -> dict[str, Algorithm | WholeRecording]:
    return _gathered(lambda device: device.algorithms)


def trainers() -> dict[str, Trainer]:
    return _gathered(lambda device: device.trainers)


def templates() -> dict[str, tuple[Path, Path]]:
    """The scenario and the firmware's source of each."""
    return _gathered(
        lambda device: {name: (_files(device, "template")[name], source) for name, source in device._templates.items()}
    )


def hosts() -> dict[str, Host]:
    return {name: device._host for name, device in devices().items() if device._host}


def study(name: str) -> Callable[..., list[dict]]:
    return _gathered(lambda device: device._studies)[name]


def c_source() -> Path:
    folder = default()._c_source
    assert folder is not None
    return folder
