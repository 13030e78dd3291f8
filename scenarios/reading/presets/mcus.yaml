nrf52832:
  rated_at: {value: 3 V, datasheet: "Nordic nRF52832 product specification, with DC/DC"}
  frequency: {value: 64 MHz, datasheet: Nordic nRF52832 product specification}
  sleep_current: {value: 1.9 uA, datasheet: "Nordic nRF52832 product specification, with RTC"}
  active_current: {value: 3.7 mA, datasheet: "Nordic nRF52832 product specification, 64 MHz from flash"}
  boot: {value: 5 ms, assumed: start-up code}
  spi_frequency: {value: 8 MHz, paper: FaceBit's published firmware}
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
nrf52811:
  rated_at: {value: 3 V, assumed: &recalled "recalled from Nordic's nRF52811 product specification, with DC/DC"}
  frequency: {value: 64 MHz, assumed: *recalled}
  sleep_current: {value: 1.5 uA, assumed: *recalled}
  active_current: {value: 2.2 mA, assumed: *recalled}
  boot: {value: 5 ms, assumed: start-up code}
  spi_frequency: {value: 8 MHz, assumed: *recalled}
  i2c_frequency: {value: 400 kHz, assumed: fast mode}
  transfer_setup: {value: 10 us, assumed: a driver call}
  advertising_interval: {value: 100 ms, assumed: a usual choice}
  advertising_charge: {value: 11 uC, assumed: &sibling as the nRF52832}
  connection_charge: {value: 4.5 uC, assumed: *sibling}
  byte_charge: {value: 37 nC, assumed: "4.6 mA for 8 us, recalled from the product specification"}
  adc_range: {value: 3 V, assumed: the whole supply}
  adc_bits: {value: 12, assumed: *recalled}
  adc_conversion: {value: 50 us, assumed: *sibling}
  nvm_bytes: {value: 4096, assumed: *sibling}
  nvm_word_write: {value: 41 us, assumed: *recalled}
  nvm_erase: {value: 85 ms, assumed: *recalled}
nrf52840: &nrf52840
  rated_at: {value: 3 V, assumed: &quoted "Nordic's nRF52840 product specification, with DC/DC, as third parties quote it"}
  frequency: {value: 64 MHz, assumed: *quoted}
  sleep_current: {value: 3.16 uA, assumed: "the same, with RTC and all 256 kB of RAM"}
  active_current: {value: 3.3 mA, assumed: *quoted}
  boot: {value: 5 ms, assumed: start-up code}
  spi_frequency: {value: 8 MHz, assumed: *sibling}
  i2c_frequency: {value: 400 kHz, assumed: fast mode}
  transfer_setup: {value: 10 us, assumed: a driver call}
  advertising_interval: {value: 100 ms, assumed: a usual choice}
  advertising_charge: {value: 11 uC, assumed: *sibling}
  connection_charge: {value: 4.5 uC, assumed: *sibling}
  byte_charge: {value: 51 nC, assumed: "6.4 mA for 8 us, quoted from the product specification"}
  adc_range: {value: 3 V, assumed: the whole supply}
  adc_bits: {value: 12, assumed: *quoted}
  adc_conversion: {value: 50 us, assumed: *sibling}
  nvm_bytes: {value: 4096, assumed: *sibling}
  nvm_word_write: {value: 41 us, assumed: recalled from the product specification}
  nvm_erase: {value: 85 ms, assumed: recalled from the product specification}
nrf52833:
  <<: *nrf52840
  sleep_current: {value: 2.6 uA, assumed: "recalled from Nordic's nRF52833 product specification, with RTC and all RAM"}
