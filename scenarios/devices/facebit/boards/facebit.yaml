# FaceBit as its paper describes it.
power:
  cell: {part: silver-oxide}
  converter:
    output: {value: 2.2 V, paper: FaceBit's schematic}
    efficiency:
      value: 90 %
      paper: "FaceBit 7.8, footnote 3"
      range: {value: [80 %, 95 %], assumed: "the MAX17222 peaks near 95 %, and does worse at microamps"}
      distribution: triangular
  pmic:
    part: bq25570
    ok_rising: {value: 3.0 V, paper: FaceBit 3.4}
    ok_falling: {value: 2.6 V, paper: FaceBit 3.4}
    overvoltage: {value: 5.0 V, paper: FaceBit 3.4}
    output: {value: 2.2 V, paper: FaceBit's schematic}
  storage:
    capacitance:
      value: 3 mF
      paper: FaceBit 3.4
      range: {value: [2.7 mF, 3.3 mF], paper: "FaceBit's bill of materials: parts of 10 %"}
    leakage:
      value: 1.2 uA
      assumed: "scaled from one 100 uF tantalum in orgua/bq_characteristics; the makers' limit is 189 uA"
      range: {value: [0.3 uA, 120 uA], assumed: "never measured on this board; up to the makers' limit, scaled to 4 V"}
      distribution: log-uniform
    leakage_at: {value: 4 V, assumed: the middle of that measurement}
hardware:
  mcu: {part: nrf52832}
  idle_current: {value: 19.2 uA, fitted: "FaceBit table 2: 48 uW asleep"}
  analog:
    value:
      capacitor: {pin: 3, enable: 5, settles: 1 ms, scale: 35.714 %}
    paper: FaceBit's published firmware
  buses:
    value:
      spi: {sck: 15, mosi: 16, miso: 12}
      i2c: {scl: 25, sda: 27}
    paper: FaceBit's published firmware
  chips:
    value:
      barometer: {part: lps22hb, bus: spi, select: 17, power: 9, interrupt: 19}
      imu: {part: lsm6dsl, bus: spi, select: 31, power: 10, interrupt: 22}
      fram: {part: fm25v10, bus: spi, select: 13, power: 14}
      thermometer: {part: si7051, bus: i2c, address: 0x40, power: 26}
    paper: FaceBit's published firmware
