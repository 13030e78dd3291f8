# FaceBit as its schematic draws it: other thresholds, a pull-down on the cell, and a separate AC input.
extends: facebit
power:
  converter:
    quiescent: {value: 300 nA, assumed: recalled for the MAX17222}
    pull_down: {value: 100 kohm, paper: "FaceBit's schematic, R15"}
  pmic:
    ok_rising: {value: 2.980 V, paper: FaceBit's schematic}
    ok_falling: {value: 2.283 V, paper: FaceBit's schematic}
    overvoltage: {value: 5.042 V, paper: FaceBit's schematic}
    output: {value: 2.161 V, paper: FaceBit's schematic}
  storage:
    capacitance:
      value: 3.1 mF
      paper: FaceBit's schematic
      range: {value: [2.8 mF, 3.4 mF], paper: "FaceBit's bill of materials: parts of 10 %"}
  ac_input:
    drop: {value: 0.4 V, assumed: two Schottky diodes of the bridge}
    min_input: {value: 0.9 V, paper: "FaceBit's schematic, the MAX17222's start-up"}
    efficiency: {value: 80 %, range: [60 %, 88 %], distribution: triangular, assumed: a MAX17222 and a diode}
hardware:
  idle_current: {value: 7.6 uA, fitted: "FaceBit table 2 taken at the cell: 48 uW at 1.5 V, less R15 and the converter"}
