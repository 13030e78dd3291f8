# An nRF52832 alone on 3 V, as Nordic's power profiler has it.
hardware: {mcu: nrf52832}
power:
  cell: {part: ideal, energy: 2400 J, voltage: 3 V}
