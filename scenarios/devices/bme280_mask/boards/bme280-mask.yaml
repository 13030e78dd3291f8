# A BME280 that streams through an RN42. An nRF52832 stands in for the prototype's Atmel, and the cell is assumed.
power:
  cell: {part: lipo}
  converter:
    output: {value: 3.3 V, assumed: the RN42's supply}
    efficiency: {value: 86 %, assumed: a linear regulator from 3.85 V}
hardware:
  mcu: {part: nrf52832}
  chips:
    sensor: {part: bme280, bus: i2c, address: 0x77, power: 26}
    link: {part: rn42, power: 6}
    switch: {part: wear-switch, interrupt: 4}
