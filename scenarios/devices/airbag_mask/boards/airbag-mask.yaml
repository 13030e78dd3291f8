# The air bag's circuit, which streams through an RN42. An nRF52832 stands in for the prototype's RX631.
extends: bme280-mask
power:
  cell:
    capacity:
      value: 110 mAh
      paper: the air-bag paper 2.2
      range: {value: [88 mAh, 115 mAh], assumed: "from a worn cell at 80 % to a new one"}
      distribution: triangular
hardware:
  chips:
    sensor: {part: airbag-converter, bus: spi, select: 17, address: none}
