version: 1
board: spiromask
seed: 0
duration: 3 min
wearer:
  mask:
    part: n95
    filter_resistance: {value: 38 Pa*s/L, fitted: "FaceBit's in-mask recordings: 28 to 35 Pa a breath"}
    leak: {value: 4 mm^2, assumed: a good self-fit}
    warmth: {value: 90 %, fitted: "FaceBit's in-mask recordings: plateaus of 30 to 33 degC"}
    ripple: {value: 100 %, fitted: "FaceBit's in-mask recordings"}
    recorded: true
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
  model: spiromask
  rate: {value: 16 kHz, paper: SpiroMask 3.3.1}
  every: {value: 1 min, paper: SpiroMask 7}
  lasts: {value: 20 s, paper: SpiroMask 3.7}
  classifying: {value: 37.5 %, fitted: 7.5 s for 20 s of audio gives the 1.64 mA of SpiroMask 7}
power:
  cell:
    part: cr2032
    capacity: {value: 240 mAh, range: {value: [170 mAh, 240 mAh], assumed: a coin cell gives less than its rating at milliamps}, paper: SpiroMask 7}
    curve: {value: [[0 %, 3.1 V, 12 ohm], [5 %, 3.0 V, 13 ohm], [60 %, 2.92 V, 18 ohm], [80 %, 2.8 V, 30 ohm], [92 %, 2.6 V, 60 ohm], [100 %, 2.0 V, 130 ohm]], assumed: "the usual shape, with resistance rising towards the end"}
    cutoff: {value: 2.0 V, assumed: the usual rating}
    self_discharge: {value: 1 %/year, assumed: typical of the chemistry}
hardware:
  mcu:
    part: nrf52832
    rated_at: {value: 3 V, datasheet: "Nordic nRF52832 product specification, with DC/DC"}
    frequency: {value: 64 MHz, datasheet: Nordic nRF52832 product specification}
    sleep_current: {value: 1.9 uA, datasheet: "Nordic nRF52832 product specification, with RTC"}
    active_current: {value: 3.74 mA, paper: "SpiroMask table 5: the classifier less no operation"}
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
    microphone:
      part: mp34dt05
      boot: {value: 10 ms, assumed: recalled from the datasheet}
      rates: {value: [1 kHz, 16 kHz], paper: SpiroMask 6.2}
      full_scale: {value: 28.3 Pa, assumed: "-26 dBFS at 94 dB SPL, recalled from the datasheet"}
      noise: {value: 0.63 mPa, assumed: "64 dB below 1 Pa, recalled from the datasheet"}
      active_current: {value: 0.64 mA, paper: "SpiroMask table 5: sampling less no operation"}
      sleep_current: {value: 5 uA, assumed: recalled from the datasheet}
      power: 26
      position: R3
    board_idle:
      part: wear-switch
      current: {value: 0.96 mA, paper: "SpiroMask table 5: no operation"}
      interrupt: 4
activities:
  sitting:
    part: sitting
    exertion: {value: 0 %, assumed: rest}
    motion: {value: [1.1 deg/s, 0.56 deg/s, 0.27 deg/s, 0.13 deg/s, 0.108 deg/s, 0.07 deg/s], fitted: Muse headband recordings at rest}
    head_turns: {value: 3 /min, fitted: Muse headband recordings at rest}
    vibration: {value: 0.1 m/s^2, assumed: sway}
    recorded: true
