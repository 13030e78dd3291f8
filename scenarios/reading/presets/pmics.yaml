bq25570:
  ok_rising: {value: 3.0 V, assumed: "set by resistors; as FaceBit 3.4"}
  ok_falling: {value: 2.6 V, assumed: "set by resistors; as FaceBit 3.4"}
  overvoltage: {value: 5.0 V, assumed: "set by resistors; as FaceBit 3.4"}
  output: {value: 2.2 V, assumed: "set by resistors; as FaceBit's rail"}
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
    value:
      voltages: [0.1 V, 0.2 V, 0.3 V, 0.5 V, 1.0 V, 1.5 V, 2.0 V]
      currents: [10 uA, 20 uA, 100 uA, 1 mA, 10 mA]
      rows:
        - [0 %, 0 %, 0 %, 0 %, 0 %]
        - [0 %, 2 %, 58 %, 68 %, 70 %]
        - [6 %, 17 %, 72 %, 78 %, 79 %]
        - [14 %, 65 %, 81 %, 85 %, 85 %]
        - [67 %, 78 %, 88 %, 90 %, 88 %]
        - [80 %, 84 %, 91 %, 92 %, 90 %]
        - [83 %, 87 %, 92 %, 93 %, 92 %]
    measured: "orgua/bq_characteristics, board A; 10 uA from 1.5 V up is from TI SLUSBH2; 0.1 V is assumed"
  buck:
    value:
      voltages: [2.5 V, 3.0 V, 4.0 V]
      currents: [1 uA, 10 uA, 100 uA, 1 mA, 10 mA]
      rows:
        - [50 %, 83 %, 87 %, 89 %, 86 %]
        - [42 %, 78 %, 86 %, 87 %, 87 %]
        - [36 %, 77 %, 87 %, 88 %, 88 %]
    measured: "orgua/bq_characteristics, board A, at 1.8 V out"
