# A `curve` row is the share of capacity used, the open-circuit voltage, and the resistance.
ideal:
  about: Gives exactly the `energy` that you state.
  voltage: {value: 1.5 V, assumed: it matters only to loads given as currents}
facebit-usable:
  about: The usable energy that the FaceBit paper assumes, net of its converter.
  energy:
    value: 75.6 mWh
    paper: "FaceBit 7.8: 105 mWh x 90 % converter x 80 % margin"
    range: {value: [67.2 mWh, 99.75 mWh], assumed: "105 mWh, from an 80 % converter with the margin to a 95 % one without"}
    distribution: triangular
  voltage: {value: 1.5 V, paper: FaceBit's schematic}
  after_converter: {value: true, paper: "FaceBit 7.8, footnote 3"}
silver-oxide:
  about: SR48 (393), 70 mAh, as on FaceBit.
  capacity:
    value: 70 mAh
    paper: "FaceBit 3.4: 105 mWh at 1.5 V"
    range: {value: [56 mAh, 80 mAh], assumed: "from FaceBit's 80 % margin to the best rating of the size"}
    distribution: triangular
  curve:
    value:
      - [0 %, 1.58 V, 10 ohm]
      - [5 %, 1.55 V, 10 ohm]
      - [85 %, 1.54 V, 10 ohm]
      - [95 %, 1.48 V, 12 ohm]
      - [100 %, 1.2 V, 15 ohm]
    assumed: the chemistry's flat 1.55 V, and 5 to 15 ohm for this size
  cutoff: {value: 1.2 V, datasheet: a distributor's guide to the 393 size}
  self_discharge: {value: 5 %/year, assumed: typical of the chemistry}
cr2032:
  about: Lithium coin cell, 225 mAh.
  capacity:
    value: 225 mAh
    assumed: the usual rating at 0.2 mA
    range: {value: [180 mAh, 240 mAh], assumed: "makers differ, and pulses cost capacity"}
    distribution: triangular
  curve:
    value:
      - [0 %, 3.1 V, 12 ohm]
      - [5 %, 3.0 V, 13 ohm]
      - [60 %, 2.92 V, 18 ohm]
      - [80 %, 2.8 V, 30 ohm]
      - [92 %, 2.6 V, 60 ohm]
      - [100 %, 2.0 V, 130 ohm]
    assumed: the usual shape, with resistance rising towards the end
  cutoff: {value: 2.0 V, assumed: the usual rating}
  self_discharge: {value: 1 %/year, assumed: typical of the chemistry}
lipo:
  about: Lithium polymer, 110 mAh. It is not recharged.
  capacity:
    value: 110 mAh
    assumed: a small wearable's cell
    range: {value: [88 mAh, 115 mAh], assumed: "from a worn cell at 80 % to a new one"}
    distribution: triangular
  curve:
    value:
      - [0 %, 4.2 V, 0.8 ohm]
      - [10 %, 4.08 V, 0.8 ohm]
      - [30 %, 3.92 V, 0.8 ohm]
      - [50 %, 3.82 V, 0.8 ohm]
      - [80 %, 3.71 V, 0.9 ohm]
      - [95 %, 3.55 V, 1 ohm]
      - [100 %, 3.0 V, 1.2 ohm]
    assumed: the usual shape for a cobalt cathode
  cutoff: {value: 3.0 V, assumed: the usual protection threshold}
  self_discharge: {value: 3 %/month, assumed: typical of the chemistry}
  rechargeable: true
