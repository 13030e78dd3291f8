"""Which peripheral lies on which page. Offsets and bits throughout this package follow Nordic's nrf52.svd."""

from .analog import Random, Saadc, Thermometer
from .clocks import PowerAndClock
from .flash import FactoryInformation, FlashController, RomTable, UserInformation
from .memory_map import DWT, FICR, GPIO, ITM, PERIPHERALS, ROM_TABLE, UICR
from .peripheral import Page
from .pins import Gpiote, Port
from .radio import Radio
from .routing import EventGenerator, Ppi
from .serial_port import SerialPort
from .soc import Soc
from .timers import Rtc, Timer, Watchdog
from .trace import CycleCounter, Trace
from .uart import Uart

_BY_NUMBER: dict[int, tuple[str, type[Page]]] = {
    0: ("POWER and CLOCK", PowerAndClock),
    1: ("RADIO", Radio),
    2: ("UART0", Uart),
    3: ("SPI0 or TWI0", SerialPort),
    4: ("SPI1 or TWI1", SerialPort),
    5: ("NFCT", Page),
    6: ("GPIOTE", Gpiote),
    7: ("SAADC", Saadc),
    **{number: (f"TIMER{index}", Timer) for index, number in enumerate((8, 9, 10, 26, 27))},
    **{number: (f"RTC{index}", Rtc) for index, number in enumerate((11, 17, 36))},
    12: ("TEMP", Thermometer),
    13: ("RNG", Random),
    14: ("ECB", Page),
    15: ("CCM or AAR", Page),
    16: ("WDT", Watchdog),
    18: ("QDEC", Page),
    19: ("COMP or LPCOMP", Page),
    **{20 + index: (f"EGU{index}", EventGenerator) for index in range(6)},
    **{number: (f"PWM{index}", Page) for index, number in enumerate((28, 33, 34))},
    29: ("PDM", Page),
    30: ("NVMC", FlashController),
    31: ("PPI", Ppi),
    32: ("MWU", Page),
    35: ("SPI2", SerialPort),
    37: ("I2S", Page),
}
_PAGES: dict[int, tuple[str, type[Page]]] = {
    **{PERIPHERALS + (number << 12): page for number, page in _BY_NUMBER.items()},
    FICR: ("FICR", FactoryInformation),
    UICR: ("UICR", UserInformation),
    GPIO: ("GPIO", Port),
    ITM: ("ITM", Trace),
    DWT: ("DWT", CycleCounter),
    ROM_TABLE: ("the ROM table", RomTable),
}


def make_page(soc: Soc, base: int) -> Page:
    name, kind = _PAGES.get(base, (f"the page at 0x{base:08X}", Page))
    return kind(soc, name, base)
