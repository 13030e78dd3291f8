"""Times a night of PhyMask beside a bare SimPy loop of a million timeouts. Exits with 1 if a target is missed."""

import resource
import sys
import time
from collections.abc import Callable

from speed import bare_loop

from maskloop.emulator.interface import Hardware
from maskloop.scenarios import load
from maskloop.scenarios.devices.phymask.host import Host
from maskloop.scenarios.running.result import collect
from maskloop.scenarios.running.simulation import Simulation

SECONDS = 8 * 3600
MOST_MEGABYTES = 1000


def seconds(work: Callable[[], object]) -> float:
    """Of processor time, which a busy machine changes least."""
    start = time.process_time()
    work()
    return time.process_time() - start


def synthesise() -> None:
    """All eight channels, as firmware reads them."""

    def program(hw: Hardware) -> None:
        hw.sleep(0.01)
        hw.spi.transfer(4, b"\1")
        for _ in range(SECONDS // 8):
            hw.sleep(8)
            hw.spi.transfer(4, b"\4", 8 * 125 * 16)

    Simulation(load("phymask")).run(stand_in=lambda rig: rig.run(program))


def main() -> int:
    loop, synthesis = min(seconds(bare_loop) for _ in range(3)), min(seconds(synthesise) for _ in range(2))
    scenario = load("phymask")
    simulation = Simulation(scenario)
    whole = seconds(lambda: (simulation.run(), collect(scenario, simulation)))
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    host = simulation.phone and simulation.phone.on_stream
    assert isinstance(host, Host)
    analysis = seconds(lambda: host.analyse(60, dict.fromkeys(("stages", "spindles", "k_complexes"))))
    rows = (
        ("bare SimPy loop", loop, None),
        ("8 h synthesised, all channels", synthesis, 10),
        ("8 h analysed and scored", analysis, 120),
        ("phymask, the whole run", whole, None),
    )
    print(f"{'Work':<32}{'Seconds':>8}{'Ratio':>8}{'Target':>8}")
    for name, took, target in rows:
        print(f"{name:<32}{took:>8.3f}{took / loop:>8.2f}{target or '':>8}")
    print(f"phymask peaks at {megabytes:.0f} MB; the target is {MOST_MEGABYTES}")
    return int(megabytes > MOST_MEGABYTES or any(target and took / loop > target for _, took, target in rows))


if __name__ == "__main__":
    sys.exit(main())
