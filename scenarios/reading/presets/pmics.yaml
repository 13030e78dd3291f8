bq25570:
  about: TI boost charger with a buck converter.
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
  cold_start_diode: &diode {value: 0.4 V, assumed: "the body diode of TI SLUSBH2 7.4.2, at microamps"}
  min_input_voltage: {value: 0.1 V, datasheet: TI SLUSBH2}
  max_input_voltage: {value: 5.1 V, datasheet: TI SLUSBH2}
  min_input_power: {value: 5 uW, datasheet: TI SLUSBH2}
  max_input_power: {value: 510 mW, datasheet: TI SLUSBH2}
  max_storage_voltage: {value: 5.5 V, datasheet: TI SLUSBH2}
  max_output_current: {value: 110 mA, datasheet: TI SLUSBH2}
  quiescent: {value: [[2 V, 565 nA], [3 V, 635 nA], [5 V, 752 nA]], measured: LENS-TUGraz/simba}
  boost_measured_at: {value: 3 V, measured: "orgua/bq_characteristics, board A"}
  boost:
    value: &boost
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
bq25505: &bq25505
  about: TI boost charger with a switch-over to a primary cell. The rail is made by `power.converter`, or is the store.
  regulator: external
  ok_rising: {value: 3.0 V, assumed: set by resistors}
  ok_falling: {value: 2.6 V, assumed: set by resistors}
  overvoltage: {value: 3.6 V, assumed: set by resistors}
  mppt: {value: 80 %, assumed: &family as the BQ25570}
  undervoltage: {value: 1.95 V, assumed: *family}
  sampling: {value: 64 ms, assumed: *family}
  mppt_period: {value: 16 s, assumed: *family}
  mppt_pause: {value: 256 ms, assumed: *family}
  cold_start_voltage: {value: 600 mV, assumed: "recalled from later revisions; TI SLUSBJ3B gives 330 mV"}
  cold_start_power: {value: 15 uW, assumed: "recalled from later revisions; TI SLUSBJ3B gives 5 uW"}
  cold_start_efficiency: {value: 5 %, assumed: *family}
  cold_start_until: {value: 1.73 V, datasheet: TI SLUSBJ3B}
  cold_start_diode: *diode
  min_input_voltage: {value: 0.1 V, assumed: *family}
  max_input_voltage: {value: 5.1 V, assumed: *family}
  min_input_power: {value: 5 uW, assumed: *family}
  max_input_power: {value: 510 mW, assumed: *family}
  max_storage_voltage: {value: 5.5 V, assumed: *family}
  max_output_current: {value: 0 A, assumed: it has no regulator}
  quiescent: {value: [[2 V, 325 nA], [5 V, 325 nA]], datasheet: TI SLUSBJ3B}
  boost_measured_at: {value: 3 V, assumed: *family}
  boost: {value: *boost, assumed: "as measured on a BQ25570; no curve of its own was found"}
bq25504:
  <<: *bq25505
  about: TI boost charger. The rail is made by `power.converter`, or is the store.
  undervoltage: {value: 2.2 V, assumed: "set by resistors, to the lowest that it allows"}
  cold_start_voltage: {value: 600 mV, assumed: &quoted "revision G of its datasheet, as a third party quotes it"}
  cold_start_power: {value: 15 uW, assumed: *family}
  cold_start_until: {value: 1.77 V, assumed: &recalled recalled from its datasheet}
  min_input_voltage: {value: 0.13 V, assumed: *recalled}
  max_input_voltage: {value: 3 V, assumed: *recalled}
  min_input_power: {value: 10 uW, assumed: *recalled}
  max_input_power: {value: 300 mW, assumed: *recalled}
  max_storage_voltage: {value: 5.25 V, assumed: *quoted}
  quiescent: {value: [[2 V, 330 nA], [5 V, 330 nA]], assumed: *quoted}
aem10941:
  <<: *bq25505
  about: e-peas boost charger with linear regulators, in its setting for a lithium-ion cell.
  regulator: ldo
  ok_rising: {value: 3.67 V, datasheet: &guide "e-peas's evaluation guide, for lithium-ion"}
  ok_falling: {value: 3.6 V, datasheet: *guide}
  overvoltage: {value: 4.12 V, datasheet: *guide}
  output: {value: 3.3 V, datasheet: *guide}
  mppt: {value: 75 %, assumed: "set by pins, to 70, 75, 85 or 90 %"}
  undervoltage: {value: 2.2 V, datasheet: the lowest setting in e-peas's evaluation guide}
  sampling: {value: 64 ms, assumed: its comparators' delay is not known}
  mppt_period: {value: 5 s, assumed: *recalled}
  mppt_pause: {value: 82 ms, assumed: *recalled}
  cold_start_voltage: {value: 380 mV, assumed: &told "its datasheet, as third parties quote it"}
  cold_start_power: {value: 3 uW, assumed: *told}
  cold_start_until: {value: 0.1 V, assumed: "it starts on a small capacitor of its own, and then charges the store in full"}
  cold_start_diode: {value: 0 V, assumed: likewise}
  min_input_voltage: {value: 50 mV, assumed: *told}
  max_input_voltage: {value: 5 V, assumed: *told}
  min_input_power: {value: 3 uW, assumed: *told}
  max_input_power: {value: 550 mW, assumed: *recalled}
  max_storage_voltage: {value: 4.5 V, datasheet: the highest setting in e-peas's evaluation guide}
  max_output_current: {value: 80 mA, assumed: *recalled}
  quiescent: {value: [[2 V, 600 nA], [5 V, 600 nA]], assumed: *told}
