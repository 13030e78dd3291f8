version: 1
board: facebit
seed: 0
duration: 2 d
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
  - {from: "08:15", to: "08:45", activity: train, light: 300 lux}
  - {from: "08:45", to: "09:00", activity: walking, light: 8000 lux, air: 15 degC}
  - {from: "09:00", to: "11:30", activity: sitting, light: 500 lux}
  - {from: "11:30", to: "12:00", activity: talking, light: 500 lux}
  - {from: "12:00", to: "12:30", activity: walking, light: 20000 lux, air: 18 degC}
  - {from: "12:30", to: "13:00", worn: false, light: 500 lux}
  - {from: "13:00", to: "16:45", activity: sitting, light: 500 lux}
power:
  cell:
    part: facebit-usable
    energy: {value: 75.6 mWh, range: {value: [67.2 mWh, 99.75 mWh], assumed: "105 mWh, from an 80 % converter with the margin to a 95 % one without"}, distribution: triangular, paper: "FaceBit 7.8: 105 mWh x 90 % converter x 80 % margin"}
    voltage: {value: 1.5 V, paper: "FaceBit's schematic"}
    after_converter: {value: true, paper: "FaceBit 7.8, footnote 3"}
  converter:
    output: {value: 2.2 V, paper: "FaceBit's schematic"}
    efficiency: {value: 90 %, range: {value: [80 %, 95 %], assumed: "the MAX17222 peaks near 95 %, and does worse at microamps"}, distribution: triangular, paper: "FaceBit 7.8, footnote 3"}
  pmic:
    part: bq25570
    ok_rising: {value: 3.0 V, paper: FaceBit 3.4}
    ok_falling: {value: 2.6 V, paper: FaceBit 3.4}
    overvoltage: {value: 5.0 V, paper: FaceBit 3.4}
    output: {value: 2.2 V, paper: "FaceBit's schematic"}
    mppt: {value: 80 %, datasheet: TI SLUSBH2 for solar cells}
    undervoltage: {value: 1.95 V, datasheet: TI SLUSBH2}
    sampling: {value: 64 ms, datasheet: TI SLUSBH2}
    mppt_period: {value: 16 s, datasheet: TI SLUSBH2}
    mppt_pause: {value: 256 ms, datasheet: TI SLUSBH2}
    cold_start_voltage: {value: 600 mV, datasheet: TI SLUSBH2 revision F}
    cold_start_power: {value: 15 uW, datasheet: TI SLUSBH2 revision F}
    cold_start_efficiency: {value: 5 %, datasheet: "TI SLUSBH2, worst case; SIMBA's authors measured 6 %"}
    cold_start_until: {value: 1.73 V, datasheet: TI SLUSBH2 (VSTOR_CHGEN)}
    min_input_voltage: {value: 0.1 V, datasheet: TI SLUSBH2}
    max_input_voltage: {value: 5.1 V, datasheet: TI SLUSBH2}
    min_input_power: {value: 5 uW, datasheet: TI SLUSBH2}
    max_input_power: {value: 510 mW, datasheet: TI SLUSBH2}
    max_storage_voltage: {value: 5.5 V, datasheet: TI SLUSBH2}
    max_output_current: {value: 110 mA, datasheet: TI SLUSBH2}
    quiescent: {value: [[2 V, 565 nA], [3 V, 635 nA], [5 V, 752 nA]], measured: LENS-TUGraz/simba}
    boost_measured_at: {value: 3 V, measured: "orgua/bq_characteristics, board A"}
    boost:
      voltages: {value: [0.1 V, 0.2 V, 0.3 V, 0.5 V, 1.0 V, 1.5 V, 2.0 V], measured: "orgua/bq_characteristics, board A; 10 uA from 1.5 V up is from TI SLUSBH2; 0.1 V is assumed"}
      currents: {value: [10 uA, 20 uA, 100 uA, 1 mA, 10 mA], measured: "orgua/bq_characteristics, board A; 10 uA from 1.5 V up is from TI SLUSBH2; 0.1 V is assumed"}
      rows: {value: [[0 %, 0 %, 0 %, 0 %, 0 %], [0 %, 2 %, 58 %, 68 %, 70 %], [6 %, 17 %, 72 %, 78 %, 79 %], [14 %, 65 %, 81 %, 85 %, 85 %], [67 %, 78 %, 88 %, 90 %, 88 %], [80 %, 84 %, 91 %, 92 %, 90 %], [83 %, 87 %, 92 %, 93 %, 92 %]], measured: "orgua/bq_characteristics, board A; 10 uA from 1.5 V up is from TI SLUSBH2; 0.1 V is assumed"}
    buck:
      voltages: {value: [2.5 V, 3.0 V, 4.0 V], measured: "orgua/bq_characteristics, board A, at 1.8 V out"}
      currents: {value: [1 uA, 10 uA, 100 uA, 1 mA, 10 mA], measured: "orgua/bq_characteristics, board A, at 1.8 V out"}
      rows: {value: [[50 %, 83 %, 87 %, 89 %, 86 %], [42 %, 78 %, 86 %, 87 %, 87 %], [36 %, 77 %, 87 %, 88 %, 88 %]], measured: "orgua/bq_characteristics, board A, at 1.8 V out"}
  storage:
    leakage: {value: 1.2 uA, range: {value: [0.3 uA, 120 uA], assumed: "never measured on this board; up to the makers' limit, scaled to 4 V"}, distribution: log-uniform, assumed: "scaled from one 100 uF tantalum in orgua/bq_characteristics; the makers' limit is 189 uA"}
    initial: {value: 0 V, assumed: empty at the start}
    capacitance: {value: 3 mF, range: {value: [2.7 mF, 3.3 mF], paper: "FaceBit's bill of materials: parts of 10 %"}, paper: FaceBit 3.4}
    leakage_at: {value: 4 V, assumed: the middle of that measurement}
  harvesters:
    panel:
      part: mp3-37
      kind: solar
      rated_at: {value: 100 klux, assumed: full sun}
      short_circuit: {value: 60 mA, assumed: gives about the 150 mW of FaceBit 3.3.1}
      open_circuit: {value: 4.1 V, assumed: five amorphous cells}
      voltage_slope: {value: 0.29 V, fitted: FaceBit table 3}
      exposure: {value: 27 %, range: {value: [13.5 %, 54 %], assumed: "the paper gives no lux, so the light may be half or twice that of the fit"}, distribution: log-uniform, fitted: "FaceBit table 3, at the light levels in docs/validation.md"}
      mass: {value: 1.2 g, assumed: "recalled from PowerFilm's sheet"}
      size: {value: 100 %, paper: "FaceBit 3.3.1: 114 mm x 37 mm"}
firmware:
  version: field
  power_up: {value: 16 ms, datasheet: "just past the LSM6DSL's boot time"}
  mask_check:
    every: {value: 2 min, paper: FaceBit 7.8}
    lasts: {value: 10 s, paper: FaceBit 4.1.2}
    rate: {value: 1 Hz, paper: FaceBit 4.1.2}
    awake: {value: 3.77 %, fitted: FaceBit table 2}
  breath_rate:
    every: {value: 5 min, paper: FaceBit 7.8}
    lasts: {value: 30 s, paper: FaceBit 4.3.2}
    rate: {value: 10 Hz, paper: FaceBit 4.3.2}
    awake: {value: 11.1 %, fitted: FaceBit table 2}
  heart_rate:
    every: {value: 5 min, paper: FaceBit 7.8}
    lasts: {value: 10 s, paper: FaceBit table 2}
    rate: {value: 52 Hz, paper: FaceBit 4.2.2}
    awake: {value: 52.7 %, fitted: FaceBit table 2}
  broadcast:
    every: {value: 5 min, paper: FaceBit 7.8}
    timeout: {value: 5 s, paper: "FaceBit's published firmware"}
    awake: {value: 100 %, fitted: "FaceBit table 2, which shows a core that never sleeps"}
    buffer: {value: 256, assumed: 4 kB of RAM}
    when_off: {value: false, paper: FaceBit 3.5}
    reboots: {value: false, paper: FaceBit 3.5}
  model: facebit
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
  idle_current: {value: 19.2 uA, fitted: "FaceBit table 2: 48 uW asleep"}
  analog:
    capacitor:
      pin: {value: 3, paper: "FaceBit's published firmware"}
      enable: {value: 5, paper: "FaceBit's published firmware"}
      settles: {value: 1 ms, paper: "FaceBit's published firmware"}
      scale: {value: 35.714 %, paper: "FaceBit's published firmware"}
  chips:
    barometer:
      part: {value: lps22hb, paper: "FaceBit's published firmware"}
      boot: {value: 4.5 ms, assumed: "recalled from ST's notes"}
      one_shot: {value: 13 ms, assumed: one period at its fastest rate}
      off_current: {value: 1 uA, datasheet: ST DocID027083}
      low_noise_current: {value: 12 uA, datasheet: ST DocID027083}
      low_current: {value: 3 uA, datasheet: ST DocID027083}
      low_current_noise: {value: 1.8 Pa, measured: "FaceBit's recordings with the mask off"}
      low_noise_noise: {value: 1.5 Pa, assumed: twice the filtered 0.75 Pa of ST DocID027083}
      filtered_noise: {value: [70 %, 50 %], fitted: "to 0.75 Pa with ODR/20, ST DocID027083"}
      bus: {value: spi, paper: "FaceBit's published firmware"}
      select: {value: 17, paper: "FaceBit's published firmware"}
      power: {value: 9, paper: "FaceBit's published firmware"}
      interrupt: {value: 19, paper: "FaceBit's published firmware"}
    imu:
      part: {value: lsm6dsl, paper: "FaceBit's published firmware"}
      boot: {value: 15 ms, datasheet: ST AN5040}
      gyro_start: {value: 70 ms, datasheet: ST AN5040}
      off_current: {value: 3 uA, datasheet: ST DocID028475}
      high_performance:
        gyro: {value: 555 uA, datasheet: ST DocID028475 and AN5040}
        accel: {value: 150 uA, datasheet: ST DocID028475 and AN5040}
        both: {value: 650 uA, datasheet: ST DocID028475 and AN5040}
      low_power:
        gyro: {value: 270 uA, datasheet: "ST DocID028475 and AN5040, at 52 Hz"}
        accel: {value: 25 uA, datasheet: "ST DocID028475 and AN5040, at 52 Hz"}
        both: {value: 290 uA, datasheet: "ST DocID028475 and AN5040, at 52 Hz"}
      gyro_bias: {value: 3 deg/s, datasheet: ST DocID028475}
      gyro_noise_density: {value: 0.004 deg/s/Hz^0.5, datasheet: ST DocID028475}
      accel_noise_density: {value: 0.000785 m/s^2/Hz^0.5, datasheet: ST DocID028475}
      low_power_gyro_noise: {value: 0.075 deg/s, datasheet: ST DocID028475}
      low_power_accel_noise: {value: 0.01765 m/s^2, datasheet: ST DocID028475}
      bus: {value: spi, paper: "FaceBit's published firmware"}
      select: {value: 31, paper: "FaceBit's published firmware"}
      power: {value: 10, paper: "FaceBit's published firmware"}
      interrupt: {value: 22, paper: "FaceBit's published firmware"}
    fram:
      part: {value: fm25v10, paper: "FaceBit's published firmware"}
      boot: {value: 250 us, datasheet: Cypress 001-84499}
      wake: {value: 400 us, datasheet: Cypress 001-84499}
      standby_current: {value: 90 uA, datasheet: Cypress 001-84499}
      sleep_current: {value: 5 uA, datasheet: Cypress 001-84499}
      active_current: {value: [[1 MHz, 0.3 mA], [40 MHz, 1.5 mA]], datasheet: Cypress 001-84499}
      bus: {value: spi, paper: "FaceBit's published firmware"}
      select: {value: 13, paper: "FaceBit's published firmware"}
      power: {value: 14, paper: "FaceBit's published firmware"}
    thermometer:
      part: {value: si7051, paper: "FaceBit's published firmware"}
      boot: {value: 18 ms, datasheet: "Silicon Labs Si7013, its sibling"}
      reset: {value: 5 ms, datasheet: "Silicon Labs Si7013, its sibling"}
      conversion: {value: [1.5 ms, 2.4 ms, 4 ms, 7 ms], datasheet: "Silicon Labs Si7013, its sibling"}
      standby_current: {value: 60 nA, assumed: recalled from the datasheet}
      converting_current: {value: 90 uA, assumed: recalled from the datasheet}
      noise: {value: [0.024 K, 0.017 K, 0.013 K, 0.01 K], fitted: "with rounding, 12 bits give the 0.021 K of FaceBit's recordings"}
      bus: {value: i2c, paper: "FaceBit's published firmware"}
      address: {value: 0x40, paper: "FaceBit's published firmware"}
      power: {value: 26, paper: "FaceBit's published firmware"}
activities:
  sitting:
    part: sitting
    exertion: {value: 0 %, assumed: rest}
    motion: {value: [1.1 deg/s, 0.56 deg/s, 0.27 deg/s, 0.13 deg/s, 0.108 deg/s, 0.07 deg/s], fitted: Muse headband recordings at rest}
    head_turns: {value: 3 /min, fitted: Muse headband recordings at rest}
    vibration: {value: 0.1 m/s^2, assumed: sway}
    recorded: true
  train:
    part: train
    exertion: {value: 2 %, assumed: near rest}
    motion: {value: [3 deg/s, 2.5 deg/s, 1.3 deg/s, 0.6 deg/s, 0.35 deg/s, 0.22 deg/s], assumed: track vibration}
    head_turns: {value: 5 /min, assumed: looking around}
    vibration: {value: 0.4 m/s^2, assumed: track vibration}
    draughts: {value: 4 Pa, assumed: doors and passing trains}
  walking:
    part: walking
    exertion: {value: 22 %, assumed: about 95 bpm}
    motion: {value: [8 deg/s, 5 deg/s, 2.5 deg/s, 1.4 deg/s, 0.9 deg/s, 0.7 deg/s], assumed: heel strikes reach every band}
    head_turns: {value: 8 /min, assumed: looking around}
    vibration: {value: 0.3 m/s^2, assumed: heel strikes}
    cadence: {value: 1.71 Hz, measured: one public IMU recording of a walk}
    bounce: {value: 1.18 m/s^2, measured: one public IMU recording of a walk}
    nod: {value: 12 deg/s, assumed: about a degree of pitch at each step}
  talking:
    part: talking
    exertion: {value: 4 %, assumed: about 5 bpm above sitting}
    speech: true
    motion: {value: [6 deg/s, 4.4 deg/s, 1.15 deg/s, 0.36 deg/s, 0.19 deg/s, 0.14 deg/s], assumed: as a Muse headband recording of a moving head}
    head_turns: {value: 8 /min, assumed: gestures}
    vibration: {value: 0.3 m/s^2, assumed: gestures}
