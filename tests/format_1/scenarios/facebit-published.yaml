version: 1
board: facebit-as-built
seed: 0
duration: 10 min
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
power:
  cell:
    part: silver-oxide
    capacity: {value: 70 mAh, range: {value: [56 mAh, 80 mAh], assumed: "from FaceBit's 80 % margin to the best rating of the size"}, distribution: triangular, paper: "FaceBit 3.4: 105 mWh at 1.5 V"}
    curve: {value: [[0 %, 1.58 V, 10 ohm], [5 %, 1.55 V, 10 ohm], [85 %, 1.54 V, 10 ohm], [95 %, 1.48 V, 12 ohm], [100 %, 1.2 V, 15 ohm]], assumed: "the chemistry's flat 1.55 V, and 5 to 15 ohm for this size"}
    cutoff: {value: 1.2 V, datasheet: "a distributor's guide to the 393 size"}
    self_discharge: {value: 5 %/year, assumed: typical of the chemistry}
  converter:
    output: {value: 2.2 V, paper: "FaceBit's schematic"}
    efficiency: {value: 90 %, range: {value: [80 %, 95 %], assumed: "the MAX17222 peaks near 95 %, and does worse at microamps"}, distribution: triangular, paper: "FaceBit 7.8, footnote 3"}
    quiescent: {value: 300 nA, assumed: recalled for the MAX17222}
    pull_down: {value: 100 kohm, paper: "FaceBit's schematic, R15"}
  pmic:
    part: bq25570
    ok_rising: {value: 2.980 V, paper: "FaceBit's schematic"}
    ok_falling: {value: 2.283 V, paper: "FaceBit's schematic"}
    overvoltage: {value: 5.042 V, paper: "FaceBit's schematic"}
    output: {value: 2.161 V, paper: "FaceBit's schematic"}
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
    capacitance: {value: 3.1 mF, range: {value: [2.8 mF, 3.4 mF], paper: "FaceBit's bill of materials: parts of 10 %"}, paper: "FaceBit's schematic"}
    leakage_at: {value: 4 V, assumed: the middle of that measurement}
  ac_input:
    drop: {value: 0.4 V, assumed: two Schottky diodes of the bridge}
    min_input: {value: 0.9 V, paper: "FaceBit's schematic, the MAX17222's start-up"}
    efficiency: {value: 80 %, range: [60 %, 88 %], distribution: triangular, assumed: a MAX17222 and a diode}
firmware:
  version: published
  tolerates: {value: [booting], paper: it waits 10 ms for an IMU that takes 15}
  power_up: {value: 10 ms, paper: "FaceBit's published firmware"}
  mask_check:
    every: {value: 15 s, paper: "FaceBit's published firmware"}
    lasts: {value: 10 s, paper: "FaceBit's published firmware"}
    rate: {value: 10 Hz, paper: "FaceBit's published firmware"}
    awake: {value: 3.77 %, fitted: FaceBit table 2}
  breath_rate:
    every: {value: 1 s, paper: "FaceBit's published firmware"}
    lasts: {value: 30 s, paper: "FaceBit's published firmware"}
    rate: {value: 10 Hz, paper: "FaceBit's published firmware"}
    awake: {value: 11.1 %, fitted: FaceBit table 2}
  heart_rate:
    every: {value: 1 s, paper: "FaceBit's published firmware"}
    lasts: {value: 15 s, paper: "FaceBit's published firmware"}
    rate: {value: 52 Hz, paper: "FaceBit's published firmware"}
    awake: {value: 52.7 %, fitted: FaceBit table 2}
  broadcast:
    every: {value: 2 min, paper: "FaceBit's published firmware"}
    timeout: {value: 5 s, paper: "FaceBit's published firmware"}
    awake: {value: 100 %, fitted: "FaceBit table 2, which shows a core that never sleeps"}
    buffer: {value: 256, assumed: 4 kB of RAM}
    when_off: {value: true, paper: "FaceBit's published firmware"}
    reboots: {value: true, paper: "FaceBit's published firmware"}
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
  idle_current: {value: 7.6 uA, fitted: "FaceBit table 2 taken at the cell: 48 uW at 1.5 V, less R15 and the converter"}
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
