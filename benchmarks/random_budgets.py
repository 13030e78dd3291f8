"""Draws budgets of each kind of supply, sized so that a run with every task followed is affordable."""

import random
from collections.abc import Callable
from typing import Any

Design = dict[str, Any]
DAY_S = 86400
RAIL_VOLTS, CELL_VOLTS = 1.8, 3.0
MILLIAMP_HOURS = {"cr1220": 35, "cr2016": 90, "cr1632": 140, "cr2032": 225, "lipo": 40}


class Draw:
    """A day, and three to eight tasks that change the load 20,000 to 300,000 times in `days`."""

    def __init__(self, name: str, fewest_days: float, most_days: float, most_steps: float = 3e5) -> None:
        self.luck = random.Random(name)
        self.days = self.between(fewest_days, most_days)
        self.day, self.worn, self.mean_lux = self._day()
        self.sleep = self.between(2e-6, 30e-6)
        self.amps = self.sleep
        """The mean at the rail."""
        paces = [self.between(1, 300) for _ in range(self.luck.randint(3, 8))]
        runs = self.between(2e4, most_steps) / 2 / sum(1 / pace for pace in paces)
        self.tasks = {f"t{n}": self._task(pace * self.days * DAY_S / runs) for n, pace in enumerate(paces)}

    def between(self, low: float, high: float) -> float:
        return low * (high / low) ** self.luck.random()

    def sometimes(self, chance: float, keys: Design) -> Design:
        return keys if self.luck.random() < chance else {}

    def _day(self) -> tuple[list[Design], float, float]:
        """Indoors, out for an hour or two, and indoors again. One in five is lit all night."""
        start, out, end = self.luck.randint(6, 9), self.luck.randint(11, 14), self.luck.randint(17, 23)
        if self.luck.random() < 0.2:
            start, end = 0, 24
        edges = start, out, out + self.luck.randint(1, 2), end
        lights = [round(self.between(*lux)) for lux in ((150, 1000), (2000, 30000), (150, 1000))]
        week = self.sometimes(0.15, {"days": "weekdays"})
        day = [
            {"from": f"{edges[n]:02}:00", "to": f"{edges[n + 1]:02}:00", "light": f"{lux} lux"} | week
            for n, lux in enumerate(lights)
        ]
        day[1] |= self.sometimes(0.3, {"air": f"{self.luck.randint(-10, 15)} degC"})
        share = (5 / 7 if week else 1) / 24
        return day, (end - start) * share, sum(lux * (edges[n + 1] - edges[n]) for n, lux in enumerate(lights)) * share

    def _task(self, every: float) -> Design:
        every = float(f"{every:.4g}") if self.luck.random() < 0.8 else float(f"{every:.1g}")
        amps, lasts = self.between(0.3e-3, 20e-3), min(every * self.between(1e-4, 1e-2), self.between(1, 60))
        when = self.luck.choice(["always", "always", "worn"])
        self.amps += amps * lasts / every * (self.worn if when == "worn" else 1)
        size = {"current": f"{amps:.3g} A"} if self.luck.random() < 0.6 else {"power": f"{amps * RAIL_VOLTS:.3g} W"}
        timing = {"lasts": f"{lasts:.3g} s", "every": f"{every:g} s", "when": when, "overlap": self.luck.random() < 0.3}
        return size | timing | self.sometimes(0.4, {"offset": f"{every * self.luck.random():.3g} s"})

    def converter(self) -> Design:
        buck, ldo = {"efficiency": "88 %"}, {"kind": "ldo", "quiescent": "1 uA"}
        return {"output": f"{RAIL_VOLTS} V"} | self.luck.choice([buck, buck, ldo])

    def cell(self, share: float = 1.0) -> Design:
        """One that lasts about `days` if it supplies that share of the load: a small one, or the last of a real one."""
        part, hours = self.luck.choice(list(MILLIAMP_HOURS)), self.days * 24
        cell = {"part": part, "capacity": f"{MILLIAMP_HOURS[part]} mAh"}
        if (needed := 1e3 * self.amps * share * hours / MILLIAMP_HOURS[part]) > 1 or part == "lipo":
            return cell | {"capacity": f"{needed * MILLIAMP_HOURS[part]:.3g} mAh"}
        initial = min(needed * self.between(1, 2) + self.between(0.05, 0.2), 1)
        return cell | {"initial": f"{100 * initial:.3g} %"}

    def harvest(self, covers: float, **pmic: str) -> Design:
        """A panel that gives about that share of the load's energy."""
        watts = covers * self.amps * RAIL_VOLTS / 0.7 * 1000 / self.mean_lux
        panel = {"kind": "solar", "rated_at": "1000 lux", "open_circuit": "2.9 V", "max_power": f"{watts:.3g} W"}
        panel["short_circuit"] = f"{watts / 2.9 / 0.65:.3g} A"
        return {"pmic": {"part": "bq25570", "output": f"{RAIL_VOLTS} V"} | pmic, "harvesters": {"panel": panel}}

    def storage(self, least: float = 1e-4, most: float = 0.1) -> Design:
        resistance = self.sometimes(0.2, {"resistance": f"{self.between(1, 30):.3g} ohm"})
        return {"storage": {"capacitance": f"{self.between(least, most):.3g} F"} | resistance}

    def scenario(self, power: Design, until_empty: bool) -> Design:
        length = {"horizon": f"{2 * self.days:.3g} d"} if until_empty else {"duration": f"{self.days:.3g} d"}
        firmware = {"model": "budget", "sleep": f"{self.sleep:.3g} A", "tasks": self.tasks}
        return length | {"day": self.day, "power": power, "firmware": firmware}


def cell_alone(name: str) -> Design:
    draw = Draw(name, 5, 200, most_steps=2e5)
    power = {"cell": draw.cell()} | draw.sometimes(0.6, {"converter": draw.converter()})
    return draw.scenario(
        power | draw.sometimes(0.25, {"bulk": {"capacitance": f"{draw.between(47, 47e3):.0f} uF"}}), True
    )


def panel_until_empty(name: str) -> Design:
    draw = Draw(name, 5, 40, most_steps=1e5)
    power = draw.harvest(draw.between(0.3, 5)) | draw.storage()
    return draw.scenario(power | {"cell": draw.cell(0.3), "converter": draw.converter()}, True)


def panel_for_days(name: str) -> Design:
    draw = Draw(name, 2, 30)
    power = draw.harvest(draw.between(0.3, 20)) | draw.storage()
    return draw.scenario(power | {"cell": draw.luck.choice(["cr2032", "lipo"]), "converter": draw.converter()}, False)


def panel_and_upload(name: str) -> Design:
    """With one large task that comes a few times a day, or less."""
    draw = Draw(name, 10, 60, most_steps=1e5)
    every, amps = draw.between(2, 48) * 3600, draw.between(2e-3, 15e-3)
    lasts = draw.between(0.1, 1) * draw.amps * every / amps
    draw.tasks["upload"] = {"current": f"{amps:.3g} A", "lasts": f"{lasts:.3g} s", "every": f"{every:.3g} s"}
    power = draw.harvest(draw.between(0.5, 10)) | draw.storage(1e-3, 1)
    return draw.scenario(power | {"cell": "lipo", "converter": draw.converter()}, False)


def with_a_link(name: str) -> Design:
    """Radio events have many phases each, so these run for only a day or two."""
    draw = Draw(name, 1, 2, most_steps=4e4)
    link = {"connection": {"every": f"{1.25 * draw.luck.randint(1600, 3200)} ms", "payload": draw.luck.randint(0, 100)}}
    link = draw.luck.choice([link, {"advertising": {"every": f"{draw.between(4, 10):.3g} s", "payload": 20}}])
    power = {"cell": draw.cell(), "converter": draw.converter()}
    power |= draw.sometimes(0.5, draw.harvest(draw.between(0.3, 5)) | draw.storage())
    scenario = draw.scenario(power, True) | {"hardware": {"mcu": "nrf52832"}}
    scenario["firmware"]["bluetooth"] = link
    return scenario


def recharged(name: str) -> Design:
    draw = Draw(name, 5, 60)
    limits = {"charges": "cell", "ok_falling": "3.3 V", "ok_rising": "3.5 V", "overvoltage": "4.2 V"}
    capacity = 1e3 * draw.amps * 24 * draw.days * draw.between(0.1, 1)
    cell = {"part": "lipo", "capacity": f"{capacity:.3g} mAh", "initial": f"{draw.between(30, 100):.0f} %"}
    return draw.scenario(draw.harvest(draw.between(0.3, 3), **limits) | {"cell": cell}, draw.luck.random() < 0.5)


def no_cell(name: str) -> Design:
    draw = Draw(name, 1, 10, most_steps=2e5)
    return draw.scenario(draw.harvest(draw.between(0.5, 10)) | draw.storage(5e-3, 2), False)


KINDS: dict[str, Callable[[str], Design]] = {
    "cell": cell_alone,
    "panel-life": panel_until_empty,
    "panel-days": panel_for_days,
    "panel-upload": panel_and_upload,
    "link": with_a_link,
    "recharged": recharged,
    "no-cell": no_cell,
}


def design(kind: str, seed: int) -> Design:
    return KINDS[kind](f"{kind} {seed}")
