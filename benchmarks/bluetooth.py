"""An image's Bluetooth: the charge and the speed of Zephyr's events, and what others' images do.

`python benchmarks/bluetooth.py FOLDER` adds a table of every image in that folder. Exits with 1 if the speed's target
is missed. Times are CPU seconds. It needs the 'bluetooth' extra.
"""

import re
import sys
from pathlib import Path

from hci_device import run_strap
from images import cpu_seconds
from speed import bare_loop

from maskloop.scenarios import InputError
from maskloop.scenarios.reading.layers import IMAGE_SUFFIXES
from maskloop.workbench import images

QUIET = {"unplugs_at": 12, "notifies_every": None}
CHIPS = ("nrf52832", "nrf52840")
APP = Path(__file__).with_name("reading_app.py")
NAME_OF_23_BYTES = b"\x16\x09" + b"x" * 21
EVENTS = {
    "Advertising, not connectable, 23 B": (3.0, 9.84, {"connectable": False, "advertisement": NAME_OF_23_BYTES}, None),
    "Advertising, connectable, 0 B": (3.3, 8.65, {"advertisement": b""}, None),
    "Connected, every second, empty": (3.3, 4.43 - 0.15, {}, {"connects": True, "connection_interval": "1 s"}),
}
"""The volts and microcoulombs of Nordic's Online Power Profiler. The 3 B of its connection event are taken off."""


def charges() -> None:
    """From the difference of two runs, so that the boot does not count."""
    print("| Event, uC | Zephyr, emulated | Radio | Core | Clocks | The profiler | Gap |\n|" + " --- |" * 7)
    for name, (volts, theirs, strap, phone) in EVENTS.items():
        changes = {"phone": phone, "power.cell.voltage": f"{volts} V"}
        counted = "connection_events" if phone else "advertising_events"
        strap = QUIET | {"advertises_every": 1.0, "unplugs_at": 40 if phone else 2} | strap
        short, long = (run_strap(f"{seconds} s", strap, **changes) for seconds in (60, 260))
        events = long.bluetooth[counted] - short.bluetooth[counted]
        parts = {part: 1e6 * (long.parts_j[part] - short.parts_j[part]) / volts for part in long.parts_j}
        parts["core"] -= 200 * 1e6 * long.current_a["sleep"]
        each = [parts[part] / events for part in ("radio", "core", "peripherals")]
        shown = " | ".join(f"{value:.2f}" for value in (sum(each), *each, theirs))
        print(f"| {name} | {shown} | {sum(each) / theirs - 1:+.0%} |", flush=True)


def speed() -> bool:
    phone, results = {"connects": True, "connection_interval": "10 ms"}, []
    short, long = (
        cpu_seconds(lambda s=seconds: results.append(run_strap(f"{s} s", QUIET, phone=phone, projection=None)))
        for seconds in (15, 215)
    )
    events = results[1].bluetooth["connection_events"] - results[0].bluetooth["connection_events"]
    loops = 1000 * (long - short) / events / min(cpu_seconds(bare_loop) for _ in range(2))
    print(f"\n1,000 empty connection events: {loops:.3f} loops; the target is 0.2")
    return loops <= 0.2


def row(path: Path) -> str:
    """On the first chip that takes it, with `kernel version` typed, and a phone that reads and subscribes to all."""
    for chip in CHIPS:
        changes = {"hardware.mcu": chip, "phone.app": str(APP)}
        try:
            booted = images.boot(path, duration="8 s", send=b"kernel version\r\n", send_at="1 s", set=changes)
        except InputError as error:
            outcome = f"Refused: {str(error).removeprefix(str(path))}"
            continue
        result, seen = booted.result, booted.result.bluetooth or {}
        if result.findings and chip != CHIPS[-1] and "hardware.mcu" in result.findings[0]["message"]:
            continue
        events = result.events[result.events.kind == "phone"]
        values = events[events.name.str.match(r"notified|read .{36}")].groupby("name").detail.unique()
        said = [f"{name[:13]}: {', '.join(map(_legible, each[:3]))}" for name, each in values.items()]
        said += ["paired"] * ("paired" in set(events.name)) + [each["kind"] for each in result.findings]
        texts = [
            f"{len(text.splitlines())} lines on {to}"
            for to, text in (("UART", booted.uart), ("RTT", booted.rtt))
            if text
        ]
        services = " ".join(each[:8] for each in seen["services"])
        return " | ".join([path.name, chip[3:], seen["name"] or "", services, "; ".join(said), ", ".join(texts)])
    return f"{path.name} | | | | {outcome} | "


def _legible(digits: str) -> str:
    value = bytes.fromhex(digits).rstrip(b"\0")
    return f'"{value.decode()}"' if re.fullmatch(rb"[\w ]{3,}", value) else digits[:16]


def main() -> int:
    charges()
    met = speed()
    for folder in sys.argv[1:]:
        print("\n| Image | Chip | Name | Services | Over the connection | Text |\n|" + " --- |" * 6)
        for path in sorted(Path(folder).rglob("*")):
            if path.suffix.lower() in IMAGE_SUFFIXES:
                print(f"| {row(path)} |", flush=True)
    return int(not met)


if __name__ == "__main__":
    sys.exit(main())
