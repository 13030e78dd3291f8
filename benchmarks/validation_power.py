"""The sections of docs/validation.md on cells, panels and Bluetooth events."""

from pathlib import Path

import power_figures as figures
from validation import figure, table


def beside(ours: float, theirs: float) -> str:
    return f"{figure(ours)} ({ours / theirs - 1:+.0%})"


def coin_cell() -> str:
    rows = []
    for kilohms, columns in figures.PANASONIC.items():
        for celsius, (capacity, volts) in columns.items():
            ours, use = (
                figures.cr2032_into(kilohms, celsius),
                "fitted" if kilohms in figures.FITTED_LOADS else "kept out",
            )
            rows.append([kilohms, celsius, use, capacity, beside(ours[0], capacity), volts, beside(ours[1], volts)])
    return f"""## A CR2032 against Panasonic's table

The capacity to 2.0 V into a resistor, and the voltage half way, read from the graphs of Panasonic's Lithium Handbook to
about 5 mAh and 0.02 V. The preset's voltages, polarisation and temperature factors are **fitted** to the rows for 1 and
10 kohm and to the handbook's curve at 15 kohm. The rows for 3 and 30 kohm were kept out of the fit.

{table(["Load, kohm", "°C", "Use", "Panasonic, mAh", "Ours", "Panasonic, V", "Ours"], rows)}"""


def lipo() -> str:
    rows = [
        [celsius, "kept out" if celsius == 5 else "fitted", hours, beside(figures.lipo_hours(celsius), hours)]
        for celsius, hours in figures.RENATA_HOURS.items()
    ]
    return f"""## A LiPo at three temperatures

Hours to 3.0 V for a Renata ICP632136 of 525 mAh under 371 mW for 13.29 s in every 35.38 s, as Qoitech measured it
(qoitech/otii-battery-profiles). The preset's curve is **fitted** to the profile at 20 °C, and its change with the cold
to that at -10 °C. The profile at 5 °C was kept out. That cell is charged to 4.35 V and the preset to 4.2 V, so
the preset
gives a little less energy for the same charge.

{table(["°C", "Use", "Measured, h", "Ours"], rows)}"""


def panels(shared: Path) -> str:
    kept_out = beside(1e6 * figures.panel_watts({"part": "powerfilm-ll200"}, 1000), 449)
    rows = []
    for name, levels in figures.PANELS.items():
        panel = figures.rated_panel(shared, name)
        for lux in levels:
            watts, use = (
                figures.measured_panel(shared, name, lux)[2],
                "rating" if lux == figures.RATED_AT else "fitted",
            )
            rows.append(
                [name, lux, use, f"{1e6 * watts:.0f}", beside(1e6 * figures.panel_watts(panel, lux), 1e6 * watts)]
            )
    return f"""## Two panels from one rating point

Peak power of two panels measured by Hannah Brunner (LENS-TUGraz/simba). Each is given only its short-circuit current,
open-circuit voltage and peak power at 20,000 lux. The fall of the voltage with the light, 7.4 % for each factor of e,
and the split of the losses were **fitted** to these two panels, so this is a weak test. The EXL2's own figures
scatter: its watts for each lux fall by a third from 300 to 1,000 lux and then rise again. The check kept out is
PowerFilm's LL200-2.4-37, rated at 200 lux: at 1,000 lux its guide gives 449 uW, and we give {kept_out}.

{table(["Panel", "Light, lux", "Use", "Measured, uW", "Ours"], rows)}"""


def bluetooth() -> str:
    rows = []
    for about, volts, link, coulombs, fitted in figures.BLUETOOTH:
        ours = beside(1e6 * figures.event_coulombs(link, volts), 1e6 * coulombs)
        rows.append([about, volts, "phases read" if fitted else "kept out", 1e6 * coulombs, ours])
    return f"""## Bluetooth events

The charge of one event on an nRF52832 at 0 dBm with its DC/DC converter. The phases' lengths and heights are **read
from the plots** of the first three outputs of Nordic's Online Power Profiler, so those rows show only that one
set of phases
serves all three. The others were kept out: a fourth output quoted in apache/mynewt-nimble, less 2 uA of sleep,
and measurements from an-erd/ble_beacon and em-foundation/bluejoule-adv. Real boards measure up to 13 % below
the profiler.
No event was found for the nRF52840, the 2M and coded PHYs, or the linear regulator, so those rest on the radio's
currents.

{table(["Event", "Supply, V", "Use", "Theirs, uC", "Ours"], rows)}"""


def sections(shared: Path) -> list[str]:
    return [coin_cell(), lipo(), panels(shared), bluetooth()]
