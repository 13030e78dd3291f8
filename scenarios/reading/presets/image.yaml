# What a compiled image gets unless its scenario says otherwise.
firmware:
  engine: embedded
  renode:
    command: renode
    quantum: {value: 100 ms, measured: "benchmarks/images.py, where a longer one gains little"}
  soc:
    cycles_per_instruction: {value: 1.5, assumed: "most take 1 cycle, loads 2 and taken branches 2 to 4"}
    without_dcdc: {value: 2.0, assumed: "the nRF52840's core and radio draw 1.9 times as much on its linear regulator"}
    currents:
      fast_clock: {value: 418 uA, assumed: "as the nRF52840's product specification gives for a TIMER at 1 MHz"}
      crystal: {value: 228 uA, assumed: "as the nRF52840's product specification gives: 646 uA with it, 418 uA without"}
      fast_timer: {value: 177 uA, assumed: "as the nRF52840's product specification gives: 595 uA at 16 MHz"}
      serial: {value: 55 uA, assumed: recalled from the product specification}
      dma: {value: 0.8 mA, assumed: "a UARTE left receiving is commonly reported to draw over 1 mA"}
      adc: {value: 0.6 mA, assumed: "as the nRF52840's product specification gives: 1.24 mA with the crystal"}
      random: {value: 0.2 mA, assumed: recalled from the nRF52840's product specification}
      pin_event: {value: 20 uA, assumed: recalled from the product specification}
      transmit: {value: 7.1 mA, datasheet: "Nordic nRF52832 product specification, 0 dBm with the crystal"}
      receive: {value: 6.5 mA, datasheet: "Nordic nRF52832 product specification, with the crystal"}
      shared_with_radio: {value: 1.6 mA, datasheet: "Nordic nRF52832 product specification: 9.2 mA for both"}
      system_off: {value: 0.3 uA, datasheet: Nordic nRF52832 product specification}
    start_up:
      reset: {value: 1 ms, assumed: from a reset to the first instruction}
      crystal: {value: 360 us, assumed: recalled from the product specification}
      slow_crystal: {value: 250 ms, assumed: recalled from the product specification}
      slow_rc: {value: 600 us, assumed: recalled from the product specification}
