"""Published figures for cells, panels and Bluetooth events, and the same things simulated."""

import json
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from maskloop.scenarios import Result, load, run

PANASONIC = {  # kilohms, then degrees: mAh to 2.0 V, and volts at half of that
    1: {-10: (117, 2.42), 20: (161, 2.68), 60: (180, 2.84)},
    3: {-10: (160, 2.65), 20: (193, 2.86), 60: (203, 2.96)},
    10: {-10: (190, 2.83), 20: (211, 2.95), 60: (217, 3.01)},
    30: {-10: (212, 2.87), 20: (218, 2.97), 60: (222, 3.03)},
}
FITTED_LOADS = (1, 10)
RENATA_HOURS = {20: 14.4, 5: 14.0, -10: 11.7}
"""The rows of each profile in qoitech/otii-battery-profiles, times its cycle of 35.38 s."""
PANELS = {"EXL2-1V50": (300, 600, 1000, 10000, 20000), "Gameboy": (300, 600, 1000, 10000, 13000, 15000, 18000, 20000)}
RATED_AT = 20000


class Profiled(NamedTuple):
    about: str
    volts: float
    link: dict[str, Any]
    coulombs: float
    fitted: bool


def _advertising(payload: int, connectable: bool) -> dict[str, Any]:
    return {"advertising": {"every": "995 ms", "payload": payload, "connectable": connectable}}


BLUETOOTH = [
    Profiled("Profiler: non-connectable, 23 bytes", 3.0, _advertising(23, False), 9.84e-6, True),
    Profiled("Profiler: connectable, no data", 3.3, _advertising(0, True), 8.65e-6, True),
    Profiled("Profiler: connected at 1 s, 3 bytes", 3.3, {"connection": {"every": "1 s", "payload": 3}}, 4.43e-6, True),
    Profiled("Profiler: connectable, 15 bytes (58 uA at 200 ms)", 3.0, _advertising(15, True), 56e-6 * 0.205, False),
    Profiled("Measured, S132: non-connectable, 23 bytes", 3.0, _advertising(23, False), 8.57e-6, False),
    Profiled("Measured, nRF Connect SDK: non-connectable, 19 bytes", 3.3, _advertising(19, False), 8.6e-6, False),
]


def budget(duration: str, firmware: dict[str, Any], **sections: Any) -> Result:
    changes = {"board": "bench", "day": [], "power.cell": "none", "firmware.tasks": "none", "firmware": firmware}
    return run(load("facebit-budget", duration=duration, set=changes | sections))


def cr2032_into(kilohms: float, celsius: float) -> tuple[float, float]:
    """Its mAh and its volts at half of that. The resistor is the pull-down of a converter that has no load."""
    converter = {"output": "1 V", "efficiency": "100 %", "pull_down": f"{kilohms} kohm"}
    power = {"cell": {"part": "cr2032", "temperature": f"{celsius} degC"}, "converter": converter}
    whole = budget("until-empty", {"sleep": "0 W"}, power=power)
    coulombs, trace = whole.current_a["mean"] * whole.simulated_s, whole.trace
    half_way = np.interp(-(1 + whole.power["cell_left"]) / 2, -trace["cell_left"], trace["t_s"])
    return coulombs / 3.6, budget(f"{half_way} s", {"sleep": "0 W"}, power=power).power["cell_lowest_v"]


def lipo_hours(celsius: float) -> float:
    burst = {"power": "371 mW", "lasts": "13.29 s", "every": "35.38 s"}
    power = {"cell": {"part": "lipo", "capacity": "525 mAh", "temperature": f"{celsius} degC"}}
    return budget("until-empty", {"sleep": "0.32 mW", "tasks": {"burst": burst}}, power=power).simulated_s / 3600


def event_coulombs(link: dict[str, Any], volts: float, mcu: str = "nrf52832") -> float:
    """Of one event a second."""
    power = {"cell": {"part": "ideal", "energy": "1 J", "voltage": f"{volts} V"}}
    return budget("3 s", {"sleep": "0 A", "bluetooth": link}, power=power, hardware={"mcu": mcu}).current_a["mean"]


def panel_watts(panel: dict[str, Any], lux: float, **light: str) -> float:
    """At its maximum power point."""
    power = {"pmic": "bq25570", "storage": {"capacitance": "1 F"}, "harvesters": {"one": panel}}
    day = [{"from": "00:00", "to": "24:00", "light": f"{lux} lux", **light}]
    return budget("1 s", {"sleep": "0 W"}, power=power, day=day).harvesters["one"]["available_j"]


def measured_panel(shared: Path, name: str, lux: int) -> tuple[float, float, float]:
    """Its short-circuit current, open-circuit voltage and peak power."""
    [path] = shared.glob(f"data/*/{name}_lux{lux}.json")
    volts, amps = np.array(sorted((float(v), -a) for v, a in json.loads(path.read_text("utf-8"))["0"].items())).T
    last = int(np.flatnonzero(amps > 0)[-1])
    step = volts[last] - volts[last - 1]
    beyond = min(amps[last] * step / (amps[last - 1] - amps[last]), step)
    return float(amps[0]), float(volts[last] + beyond), float((volts * amps).max())


def rated_panel(shared: Path, name: str) -> dict[str, Any]:
    amps, volts, watts = measured_panel(shared, name, RATED_AT)
    ratings = {"short_circuit": f"{amps} A", "open_circuit": f"{volts} V", "max_power": f"{watts} W"}
    return {"kind": "solar", "rated_at": f"{RATED_AT} lux", **ratings}
