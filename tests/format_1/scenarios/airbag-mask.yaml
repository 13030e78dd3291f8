version: 1
board: airbag-mask
seed: 0
duration: 2 min
wearer:
  mask:
    part: surgical
    filter_resistance: {value: 32 Pa*s/L, assumed: between N95 and cloth}
    leak: {value: 50 mm^2, assumed: between N95 and cloth}
    warmth: {value: 80 %, assumed: it traps less air than an N95}
    ripple: {value: 70 %, assumed: FaceBit 7.7 finds it smaller than in an N95}
ambient:
  air: {value: 22 degC, assumed: a room}
  humidity: {value: 45 %, assumed: a room}
  pressure: {value: 1013.25 hPa, assumed: sea level}
phone:
  finds_after: {value: 2.3 s, fitted: to the 3.7 s broadcast of FaceBit table 2}
  discovery: {value: 1.27 s, fitted: to the 3.7 s broadcast of FaceBit table 2}
  connection_interval: {value: 15 ms, assumed: the shortest that iOS grants}
day:
  - {from: "00:00", to: "23:00", light: 800 lux}
firmware:
  model: airbag-mask
  rate: {value: 1 kHz, paper: the air-bag paper 3}
  window: {value: 30 s, paper: the air-bag paper 3}
  awake: {value: 100 %, assumed: a prototype that polls}
power:
  cell:
    part: lipo
    capacity: {value: 110 mAh, range: {value: [88 mAh, 115 mAh], assumed: from a worn cell at 80 % to a new one}, distribution: triangular, paper: the air-bag paper 2.2}
    curve: {value: [[0 %, 4.2 V, 0.8 ohm], [10 %, 4.08 V, 0.8 ohm], [30 %, 3.92 V, 0.8 ohm], [50 %, 3.82 V, 0.8 ohm], [80 %, 3.71 V, 0.9 ohm], [95 %, 3.55 V, 1 ohm], [100 %, 3.0 V, 1.2 ohm]], assumed: the usual shape for a cobalt cathode}
    cutoff: {value: 3.0 V, assumed: the usual protection threshold}
    self_discharge: {value: 3 %/month, assumed: typical of the chemistry}
    rechargeable: true
  converter:
    output: {value: 3.3 V, assumed: "the RN42's supply"}
    efficiency: {value: 86 %, assumed: a linear regulator from 3.85 V}
hardware:
  mcu:
    part: nrf52832
    rated_at: {value: 3 V, datasheet: "Nordic nRF52832 product specification, with DC/DC"}
    frequency: {value: 64 MHz, datasheet: Nordic nRF52832 product specification}
    sleep_current: {value: 1.9 uA, datasheet: "Nordic nRF52832 product specification, with RTC"}
    active_current: {value: 3.7 mA, datasheet: "Nordic nRF52832 product specification, 64 MHz from flash"}
    boot: {value: 5 ms, assumed: start-up code}
    spi_frequency: {value: 8 MHz, paper: "FaceBit's published firmware"}
    i2c_frequency: {value: 400 kHz, assumed: fast mode}
    transfer_setup: {value: 10 us, assumed: a driver call}
    advertising_interval: {value: 24 ms, fitted: the broadcast of FaceBit table 2}
    advertising_charge: {value: 11 uC, measured: "Nordic's power profiler, a connectable event of 15 bytes"}
    connection_charge: {value: 4.5 uC, assumed: an empty event takes 3 to 6 uC}
    byte_charge: {value: 57 nC, datasheet: "Nordic nRF52832 product specification: 7.1 mA for 8 us"}
    adc_range: {value: 2.4 V, paper: "FaceBit's published firmware: a gain of 1/4 on the 0.6 V reference"}
    adc_bits: {value: 12, datasheet: Nordic nRF52832 product specification}
    adc_conversion: {value: 50 us, assumed: 40 us of acquisition and a driver call}
    nvm_bytes: {value: 4096, datasheet: "Nordic nRF52832 product specification, one page of flash"}
    nvm_word_write: {value: 68 us, assumed: recalled from the product specification}
    nvm_erase: {value: 85 ms, assumed: recalled from the product specification}
  chips:
    sensor:
      part: airbag-converter
      boot: {value: 10 ms, assumed: the amplifier settling}
      sensitivity: {value: 0.00081 /Pa, paper: the air-bag paper 2.1}
      resistance: {value: 4.7 kohm, paper: the air-bag paper 2.1}
      gain: {value: 200, assumed: a range of four times the 3 Pa that the paper calibrates}
      noise: {value: 2 mPa, assumed: about a microvolt at the bridge}
      electronics_current: {value: 10 uA, assumed: "an LT6003, and an LTC2364-16 at 1 kHz"}
      bus: spi
      address: none
      power: 26
      select: 17
    link:
      part: rn42
      current: {value: 30 mA, range: {value: [8 mA, 45 mA], assumed: from sniff mode to a busy link}, distribution: triangular, assumed: "recalled from the datasheet, for a link that is sending"}
      power: 6
    switch:
      part: wear-switch
      current: {value: 0 A, assumed: a bare switch}
      interrupt: 4
activities:
  sitting:
    part: sitting
    exertion: {value: 0 %, assumed: rest}
    motion: {value: [1.1 deg/s, 0.56 deg/s, 0.27 deg/s, 0.13 deg/s, 0.108 deg/s, 0.07 deg/s], fitted: Muse headband recordings at rest}
    head_turns: {value: 3 /min, fitted: Muse headband recordings at rest}
    vibration: {value: 0.1 m/s^2, assumed: sway}
    recorded: true
