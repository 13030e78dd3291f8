lps22hb:
  about: ST barometer, on SPI or I2C.
  supply_range: {value: [1.7 V, 3.6 V], assumed: recalled from its datasheet}
  boot: {value: 4.5 ms, assumed: recalled from ST's notes}
  one_shot: {value: 13 ms, assumed: one period at its fastest rate}
  off_current: {value: 1 uA, datasheet: ST DocID027083}
  low_noise_current: {value: 12 uA, datasheet: ST DocID027083}
  low_current: {value: 3 uA, datasheet: ST DocID027083}
  low_current_noise: {value: 1.8 Pa, measured: FaceBit's recordings with the mask off}
  low_noise_noise: {value: 1.5 Pa, assumed: twice the filtered 0.75 Pa of ST DocID027083}
  filtered_noise: {value: [70 %, 50 %], fitted: "to 0.75 Pa with ODR/20, ST DocID027083"}
lsm6dsl:
  about: ST gyroscope and accelerometer, on SPI or I2C.
  supply_range: {value: [1.71 V, 3.6 V], assumed: recalled from its datasheet}
  boot: {value: 15 ms, datasheet: ST AN5040}
  usual_boot: {value: 10 ms, fitted: "FaceBit's published firmware waits no longer, and its board reads heart rates"}
  gyro_start: {value: 70 ms, datasheet: ST AN5040}
  off_current: {value: 3 uA, datasheet: ST DocID028475}
  high_performance: {value: {gyro: 555 uA, accel: 150 uA, both: 650 uA}, datasheet: ST DocID028475 and AN5040}
  low_power: {value: {gyro: 270 uA, accel: 25 uA, both: 290 uA}, datasheet: "ST DocID028475 and AN5040, at 52 Hz"}
  gyro_bias: {value: 3 deg/s, datasheet: ST DocID028475}
  accel_bias: {value: 0.39 m/s^2, datasheet: "ST DocID028475: 40 mg"}
  gyro_noise_density: {value: 0.004 deg/s/Hz^0.5, datasheet: ST DocID028475}
  accel_noise_density: {value: 0.000785 m/s^2/Hz^0.5, datasheet: ST DocID028475}
  low_power_gyro_noise: {value: 0.075 deg/s, datasheet: ST DocID028475}
  low_power_accel_noise: {value: 0.01765 m/s^2, datasheet: ST DocID028475}
si7051:
  about: Silicon Labs thermometer, on I2C.
  supply_range: {value: [1.9 V, 3.6 V], assumed: recalled from its datasheet}
  boot: {value: 18 ms, datasheet: "Silicon Labs Si7013, its sibling"}
  reset: {value: 5 ms, datasheet: "Silicon Labs Si7013, its sibling"}
  conversion: {value: [1.5 ms, 2.4 ms, 4 ms, 7 ms], datasheet: "Silicon Labs Si7013, its sibling"}
  standby_current: {value: 60 nA, assumed: recalled from the datasheet}
  converting_current: {value: 90 uA, assumed: recalled from the datasheet}
  noise: {value: [0.024 K, 0.017 K, 0.013 K, 0.01 K], fitted: "with rounding, 12 bits give the 0.021 K of FaceBit's recordings"}
fm25v10:
  about: Cypress FRAM of 128 KiB, on SPI.
  supply_range: {value: [2.0 V, 3.6 V], assumed: recalled from its datasheet}
  boot: {value: 250 us, datasheet: Cypress 001-84499}
  wake: {value: 400 us, datasheet: Cypress 001-84499}
  standby_current: {value: 90 uA, datasheet: Cypress 001-84499}
  sleep_current: {value: 5 uA, datasheet: Cypress 001-84499}
  active_current: {value: [[1 MHz, 0.3 mA], [40 MHz, 1.5 mA]], datasheet: Cypress 001-84499}
bme280:
  about: Bosch pressure, temperature and humidity sensor, on SPI or I2C.
  supply_range: {value: [1.71 V, 3.6 V], assumed: recalled from its datasheet}
  boot: {value: 2 ms, datasheet: Bosch BME280 revision 1.23}
  sleep_current: {value: 0.1 uA, datasheet: Bosch BME280 revision 1.23}
  standby_current: {value: 0.2 uA, datasheet: Bosch BME280 revision 1.23}
  measuring_current: {value: [350 uA, 714 uA, 340 uA], datasheet: Bosch BME280 revision 1.23}
  start_up: {value: 1 ms, assumed: "typical, recalled; Bosch's driver allows 1.25 ms"}
  each_sample: {value: 2 ms, assumed: "typical, recalled; Bosch's driver allows 2.3 ms"}
  channel_set_up: {value: 0.5 ms, assumed: "typical, recalled; Bosch's driver allows 0.575 ms"}
  pressure_noise: {value: [3.3 Pa, 1.3 Pa], datasheet: Bosch BME280 revision 1.23}
  temperature_noise: {value: 0.005 K, datasheet: Bosch BME280 revision 1.23}
  humidity_noise: {value: 0.07 %, datasheet: Bosch BME280 revision 1.23}
  humidity_lag: {value: 1 s, datasheet: Bosch BME280 revision 1.23}
mp34dt05:
  about: ST microphone, as on SpiroMask's Arduino Nano 33 BLE Sense.
  supply_range: {value: [1.6 V, 3.6 V], assumed: recalled from its datasheet}
  boot: {value: 10 ms, assumed: recalled from the datasheet}
  rates: {value: [1 kHz, 16 kHz], paper: SpiroMask 6.2}
  full_scale: {value: 28.3 Pa, assumed: "-26 dBFS at 94 dB SPL, recalled from the datasheet"}
  noise: {value: 0.63 mPa, assumed: "64 dB below 1 Pa, recalled from the datasheet"}
  active_current: {value: 0.64 mA, paper: "SpiroMask table 5: sampling less no operation"}
  sleep_current: {value: 5 uA, assumed: recalled from the datasheet}
ics-43434:
  about: InvenSense microphone, in its low-power mode. The top 16 of its 24 bits are read.
  supply_range: {value: [1.62 V, 3.6 V], assumed: recalled from its datasheet}
  boot: {value: 20 ms, assumed: recalled from the datasheet}
  rates: {value: [6.25 kHz, 18.75 kHz], datasheet: InvenSense DS-000069}
  full_scale: {value: 28.3 Pa, datasheet: "InvenSense DS-000069: -26 dBFS at 94 dB SPL"}
  noise: {value: 0.63 mPa, datasheet: "InvenSense DS-000069: 64 dB below 1 Pa"}
  active_current: {value: 230 uA, datasheet: InvenSense DS-000069}
  sleep_current: {value: 12 uA, assumed: recalled from the datasheet}
airbag-converter:
  about: The air bag's cantilever with its bridge, amplifier and 16-bit converter, on SPI.
  boot: {value: 10 ms, assumed: the amplifier settling}
  sensitivity: {value: 0.00081 /Pa, paper: the air-bag paper 2.1}
  resistance: {value: 4.7 kohm, paper: the air-bag paper 2.1}
  gain: {value: 200, assumed: a range of four times the 3 Pa that the paper calibrates}
  noise: {value: 2 mPa, assumed: about a microvolt at the bridge}
  electronics_current: {value: 10 uA, assumed: "an LT6003, and an LTC2364-16 at 1 kHz"}
rn42:
  about: Bluetooth serial module, as a steady draw while it streams. It carries no messages.
  current:
    value: 30 mA
    assumed: recalled from the datasheet, for a link that is sending
    range: {value: [8 mA, 45 mA], assumed: from sniff mode to a busy link}
    distribution: triangular
wear-switch:
  about: A switch that is on while the mask is worn. Its `current` is the standing draw behind it.
  current: {value: 0 A, assumed: a bare switch}
phymask-front-end:
  about: PhyMask's amplifiers and converter channels. Its figures are in the board `phymask`.
led:
  about: An LED and its resistor, on a pin
  active: high
  forward_voltage: {value: 1.8 V, assumed: a red LED at about 1 mA}
  resistor: {value: 1 kohm, assumed: a usual choice}
load:
  about: Anything that a pin switches, such as a motor or a heater. Give its current
  active: high
button:
  about: A push button to ground, pressed at the times that you give
  active: low
  pull: {value: 13 kohm, assumed: "the nRF52's own pull-up, recalled from its product specification"}
