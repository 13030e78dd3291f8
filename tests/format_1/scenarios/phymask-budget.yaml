version: 1
board: phymask
seed: 0
duration: 1 d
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
firmware:
  model: budget
  measured_at: {value: cell, paper: PhyMask 4.2}
  sleep: {value: 9 uW, assumed: "the nRF52811 asleep, for days on which it streams only when worn"}
  tasks:
    stream:
      power: {value: 3.3 mW, paper: PhyMask 4.2}
      lasts: {value: 1 min, paper: PhyMask 4.2}
      every: {value: 1 min, paper: PhyMask 4.2}
power:
  cell:
    part: ideal
    voltage: {value: 3 V, paper: "PhyMask 4.2: 3.3 mW at 1.1 mA"}
    energy: {value: 750 mWh, range: {value: [396 mWh, 750 mWh], paper: from its stated 5 days to its stated capacity}, paper: "PhyMask 4.2: 250 mAh, at the 3 V that its 3.3 mW and 1.1 mA imply"}
hardware:
  mcu:
    part: nrf52811
    rated_at: {value: 3 V, assumed: "recalled from Nordic's nRF52811 product specification, with DC/DC"}
    frequency: {value: 64 MHz, assumed: "recalled from Nordic's nRF52811 product specification, with DC/DC"}
    sleep_current: {value: 1.5 uA, assumed: "recalled from Nordic's nRF52811 product specification, with DC/DC"}
    active_current: {value: 2.2 mA, assumed: "recalled from Nordic's nRF52811 product specification, with DC/DC"}
    boot: {value: 5 ms, assumed: start-up code}
    spi_frequency: {value: 8 MHz, assumed: "recalled from Nordic's nRF52811 product specification, with DC/DC"}
    i2c_frequency: {value: 400 kHz, assumed: fast mode}
    transfer_setup: {value: 10 us, assumed: a driver call}
    advertising_interval: {value: 100 ms, assumed: a usual choice}
    advertising_charge: {value: 11 uC, assumed: as the nRF52832}
    connection_charge: {value: 4.5 uC, assumed: as the nRF52832}
    byte_charge: {value: 37 nC, assumed: "4.6 mA for 8 us, recalled from the product specification"}
    adc_range: {value: 3 V, assumed: the whole supply}
    adc_bits: {value: 12, assumed: "recalled from Nordic's nRF52811 product specification, with DC/DC"}
    adc_conversion: {value: 50 us, assumed: as the nRF52832}
    nvm_bytes: {value: 4096, assumed: as the nRF52832}
    nvm_word_write: {value: 41 us, assumed: "recalled from Nordic's nRF52811 product specification, with DC/DC"}
    nvm_erase: {value: 85 ms, assumed: "recalled from Nordic's nRF52811 product specification, with DC/DC"}
  chips:
    front_end:
      part: phymask-front-end
      bus: {value: spi, assumed: "the bus stands in for the converter's memory transfers"}
      select: {value: 4, assumed: "the bus stands in for the converter's memory transfers"}
      boot: {value: 1 ms, assumed: amplifiers starting}
      rate: {value: 125 Hz, paper: PhyMask 4.2}
      buffer: {value: 1024, assumed: "16 kB of the nRF52811's 24"}
      supply: {value: 3 V, paper: "PhyMask 4.2: 3.3 mW at 1.1 mA"}
      bits: {value: 12, assumed: the finest that the nRF52811 converts without averaging}
      converter_noise: {value: 0.6 mV, assumed: about one step}
      analog_current: {value: 30 uA, assumed: PhyMask 4.2 calls it negligible}
      conversion_charge: {value: 8.4 nC, assumed: 0.7 mA for 12 us}
      eog_gain: {value: 30, paper: PhyMask 4.2}
      eeg_gain: {value: 2500, paper: "PhyMask 4.2, read as the gain of both stages: 30 times 2500 would clip at 20 uV"}
      eeg_band: {value: [1 Hz, 50 Hz], paper: PhyMask 4.2}
      pulse_gain: {value: 400, paper: PhyMask 4.2}
      pulse_band: {value: [1 Hz, 20 Hz], assumed: the cardiac band that PhyMask 4.2 names}
      electrodes:
        contact_noise: {value: 4 uV, assumed: no recording of textile electrodes was found}
        offset: {value: 8 mV, assumed: no recording of textile electrodes was found}
        hum: {value: 12 uV, assumed: no recording of textile electrodes was found}
        mains: {value: 60 Hz, assumed: "the paper's recordings were made in the United States"}
        motion_artefact: {value: 90 uV, assumed: no recording of textile electrodes was found}
        shift: {value: 8 mm, assumed: PhyMask 6.1.1 saw 2 cm after turns on one night}
      patches:
        resistance: {value: 100 kohm, assumed: no recording of the fabric was found}
        halves_at: {value: 600 Pa, assumed: no recording of the fabric was found}
        divider: {value: 33 kohm, assumed: no recording of the fabric was found}
activities:
  sitting:
    part: sitting
    exertion: {value: 0 %, assumed: rest}
    motion: {value: [1.1 deg/s, 0.56 deg/s, 0.27 deg/s, 0.13 deg/s, 0.108 deg/s, 0.07 deg/s], fitted: Muse headband recordings at rest}
    head_turns: {value: 3 /min, fitted: Muse headband recordings at rest}
    vibration: {value: 0.1 m/s^2, assumed: sway}
    recorded: true
