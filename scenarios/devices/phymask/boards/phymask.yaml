# PhyMask, a textile sleep mask with two electrodes and three pressure patches.
power:
  cell:
    part: ideal
    energy:
      value: 750 mWh
      paper: "PhyMask 4.2: 250 mAh, at the 3 V that its 3.3 mW and 1.1 mA imply"
      range: {value: [396 mWh, 750 mWh], paper: "from its stated 5 days to its stated capacity"}
    voltage: {value: 3 V, paper: "PhyMask 4.2: 3.3 mW at 1.1 mA"}
hardware:
  mcu: {part: nrf52811}
  chips:
    front_end:
      part: phymask-front-end
      bus: {value: spi, assumed: &dma the bus stands in for the converter's memory transfers}
      select: {value: 4, assumed: *dma}
      boot: {value: 1 ms, assumed: amplifiers starting}
      rate: {value: 125 Hz, paper: PhyMask 4.2}
      buffer: {value: 1024, assumed: 16 kB of the nRF52811's 24}
      supply: {value: 3 V, paper: "PhyMask 4.2: 3.3 mW at 1.1 mA"}
      bits: {value: 12, assumed: the finest that the nRF52811 converts without averaging}
      converter_noise: {value: 0.6 mV, assumed: about one step}
      analog_current: {value: 30 uA, assumed: "PhyMask 4.2 calls it negligible"}
      conversion_charge: {value: 8.4 nC, assumed: 0.7 mA for 12 us}
      eog_gain: {value: 30, paper: PhyMask 4.2}
      eeg_gain:
        value: 2500
        paper: "PhyMask 4.2, read as the gain of both stages: 30 times 2500 would clip at 20 uV"
      eeg_band: {value: [1 Hz, 50 Hz], paper: PhyMask 4.2}
      pulse_gain: {value: 400, paper: PhyMask 4.2}
      pulse_band: {value: [1 Hz, 20 Hz], assumed: the cardiac band that PhyMask 4.2 names}
      electrodes:
        contact_noise: {value: 4 uV, assumed: &textile no recording of textile electrodes was found}
        offset: {value: 8 mV, assumed: *textile}
        hum: {value: 12 uV, assumed: *textile}
        mains: {value: 60 Hz, assumed: the paper's recordings were made in the United States}
        motion_artefact: {value: 90 uV, assumed: *textile}
        shift: {value: 8 mm, assumed: "PhyMask 6.1.1 saw 2 cm after turns on one night"}
      patches:
        resistance: {value: 100 kohm, assumed: &fabric no recording of the fabric was found}
        halves_at: {value: 600 Pa, assumed: *fabric}
        divider: {value: 33 kohm, assumed: *fabric}
