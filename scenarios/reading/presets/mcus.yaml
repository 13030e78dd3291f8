nrf52832:
  rated_at: {value: 3 V, datasheet: "Nordic nRF52832 product specification, with DC/DC"}
  supply: {value: [1.7 V, 3.6 V], datasheet: Nordic nRF52832 product specification}
  radio:
    transmit:
      value: [[-40 dBm, 2.7 mA], [-20 dBm, 3.2 mA], [-16 dBm, 3.3 mA], [-12 dBm, 3.5 mA], [-8 dBm, 3.8 mA], [-4 dBm, 4.2 mA], [0 dBm, 5.3 mA], [4 dBm, 7.5 mA]]
      datasheet: &radio "Nordic nRF52832 product specification, 23.15"
    receive: {value: 5.4 mA, datasheet: *radio}
    receive_2m: {value: 5.8 mA, datasheet: *radio}
    support: &support {value: 1.45 mA, fitted: "the heights of the phases in Nordic's Online Power Profiler, for the nRF52832"}
    without_dcdc: &linear {value: 220 %, datasheet: *radio}
  frequency: {value: 64 MHz, datasheet: Nordic nRF52832 product specification}
  sleep_current: {value: 1.9 uA, datasheet: "Nordic nRF52832 product specification, with RTC"}
  active_current: {value: 3.7 mA, datasheet: "Nordic nRF52832 product specification, 64 MHz from flash"}
  boot: {value: 5 ms, assumed: start-up code}
  spi_frequency: {value: 8 MHz, paper: FaceBit's published firmware}
  i2c_frequency: {value: 400 kHz, assumed: fast mode}
  transfer_setup: {value: 10 us, assumed: a driver call}
  advertising_interval: {value: 24 ms, fitted: the broadcast of FaceBit table 2}
  adc_range: {value: 2.4 V, paper: "FaceBit's published firmware: a gain of 1/4 on the 0.6 V reference"}
  adc_bits: {value: 12, datasheet: Nordic nRF52832 product specification}
  adc_conversion: {value: 50 us, assumed: 40 us of acquisition and a driver call}
  nvm_bytes: {value: 4096, datasheet: "Nordic nRF52832 product specification, one page of flash"}
  nvm_word_write: {value: 68 us, assumed: recalled from the product specification}
  nvm_erase: {value: 85 ms, assumed: recalled from the product specification}
nrf52811:
  rated_at: {value: 3 V, assumed: &recalled "recalled from Nordic's nRF52811 product specification, with DC/DC"}
  supply: {value: [1.7 V, 3.6 V], assumed: *recalled}
  radio:
    transmit: {value: [[-40 dBm, 2.1 mA], [-20 dBm, 2.5 mA], [-8 dBm, 3.2 mA], [0 dBm, 4.6 mA], [4 dBm, 7 mA]], assumed: *recalled}
    receive: {value: 4.6 mA, assumed: *recalled}
    receive_2m: {value: 5.2 mA, assumed: *recalled}
    support: *support
    without_dcdc: *linear
    coded: {value: true, assumed: *recalled}
  frequency: {value: 64 MHz, assumed: *recalled}
  sleep_current: {value: 1.5 uA, assumed: *recalled}
  active_current: {value: 2.2 mA, assumed: *recalled}
  boot: {value: 5 ms, assumed: start-up code}
  spi_frequency: {value: 8 MHz, assumed: *recalled}
  i2c_frequency: {value: 400 kHz, assumed: fast mode}
  transfer_setup: {value: 10 us, assumed: a driver call}
  advertising_interval: {value: 100 ms, assumed: a usual choice}
  byte_charge: {value: 37 nC, assumed: "4.6 mA for 8 us, recalled from the product specification"}
  adc_range: {value: 3 V, assumed: the whole supply}
  adc_bits: {value: 12, assumed: *recalled}
  adc_conversion: {value: 50 us, assumed: &sibling as the nRF52832}
  nvm_bytes: {value: 4096, assumed: *sibling}
  nvm_word_write: {value: 41 us, assumed: *recalled}
  nvm_erase: {value: 85 ms, assumed: *recalled}
nrf52840: &nrf52840
  rated_at: {value: 3 V, assumed: &quoted "Nordic's nRF52840 product specification, with DC/DC, as third parties quote it"}
  supply: {value: [1.7 V, 5.5 V], assumed: "the same; above 3.6 V it is fed through VDDH"}
  radio:
    transmit:
      value: [[-40 dBm, 2.3 mA], [-20 dBm, 2.7 mA], [-16 dBm, 2.8 mA], [-12 dBm, 3.0 mA], [-8 dBm, 3.3 mA], [-4 dBm, 3.1 mA], [0 dBm, 4.8 mA], [4 dBm, 9.6 mA], [8 dBm, 14.8 mA]]
      assumed: *quoted
    receive: {value: 4.6 mA, assumed: *quoted}
    receive_2m: {value: 5.2 mA, assumed: *quoted}
    support: {value: 1.6 mA, assumed: "the same: the whole chip's 6.4 mA less the radio's 4.8"}
    without_dcdc: *linear
    coded: {value: true, assumed: *quoted}
  frequency: {value: 64 MHz, assumed: *quoted}
  sleep_current: {value: 3.16 uA, assumed: "the same, with RTC and all 256 kB of RAM"}
  active_current: {value: 3.3 mA, assumed: *quoted}
  boot: {value: 5 ms, assumed: start-up code}
  spi_frequency: {value: 8 MHz, assumed: *sibling}
  i2c_frequency: {value: 400 kHz, assumed: fast mode}
  transfer_setup: {value: 10 us, assumed: a driver call}
  advertising_interval: {value: 100 ms, assumed: a usual choice}
  adc_range: {value: 3 V, assumed: the whole supply}
  adc_bits: {value: 12, assumed: *quoted}
  adc_conversion: {value: 50 us, assumed: *sibling}
  nvm_bytes: {value: 4096, assumed: *sibling}
  nvm_word_write: {value: 41 us, assumed: recalled from the product specification}
  nvm_erase: {value: 85 ms, assumed: recalled from the product specification}
nrf52833:
  <<: *nrf52840
  sleep_current: {value: 2.6 uA, assumed: "recalled from Nordic's nRF52833 product specification, with RTC and all RAM"}
