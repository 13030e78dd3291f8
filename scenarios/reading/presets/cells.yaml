# A `curve` row is the share of capacity used, the open-circuit voltage, and the resistance that a short pulse meets.
# A `by_temperature` row is a temperature, the change in that voltage, and the factors on resistance and polarisation.
ideal:
  about: Gives exactly the `energy` that you state.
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
  shelf_life: {value: 5 years, assumed: typical of the chemistry}
  rechargeable: false
cr2032: &coin
  about: Lithium coin cell, 225 mAh, as Panasonic's.
  capacity:
    value: 225 mAh
    datasheet: Panasonic's Lithium Handbook
    range: {value: [200 mAh, 250 mAh], assumed: "from a poorer make to Duracell's, which gives 245 mAh at 15 kohm"}
    distribution: triangular
  curve:
    value:
      - [0 %, 3.1 V, 13 ohm]
      - [2 %, 3.0 V, 13.2 ohm]
      - [50 %, 2.978 V, 16 ohm]
      - [70 %, 2.948 V, 17.5 ohm]
      - [85 %, 2.888 V, 21 ohm]
      - [93 %, 2.778 V, 26 ohm]
      - [97 %, 2.598 V, 35 ohm]
      - [100 %, 2.0 V, 55 ohm]
    fitted: "voltages to Panasonic's handbook; resistances from a Varta cell in qoitech/otii-battery-profiles"
  polarisation:
    resistance:
      value: [[0 %, 29 ohm], [50 %, 145 ohm], [70 %, 412 ohm], [85 %, 943 ohm], [95 %, 4050 ohm], [100 %, 15800 ohm]]
      fitted: "Panasonic's handbook at 1, 10 and 15 kohm"
    recovery: {value: 2 min, range: [30 s, 20 min], distribution: log-uniform, assumed: no measurement was found}
    scale:
      value: 100 %
      assumed: as Panasonic's
      range: {value: [10 %, 130 %], assumed: "from Duracell's, which still gives 225 mAh at 1 kohm, to a poorer make"}
      distribution: triangular
  by_temperature:
    value: [[-10 degC, -47 mV, 200 %, 274 %], [20 degC, 0 V, 100 %, 100 %], [60 degC, 67 mV, 70 %, 62 %]]
    fitted: "Panasonic's handbook at 1 and 10 kohm; the factors on the pulse resistance are assumed"
  cutoff: {value: 2.0 V, datasheet: Panasonic's Lithium Handbook}
  self_discharge: {value: 1 %/year, assumed: "typical of the chemistry; Duracell says under 2 %"}
  shelf_life: {value: 10 years, assumed: the most that makers give}
  rechargeable: false
cr1220:
  <<: *coin
  about: Lithium coin cell, 35 mAh.
  capacity: {value: 35 mAh, range: [30 mAh, 40 mAh], distribution: triangular, assumed: &rated Panasonic's rating as recalled}
  sized_for: &scaled {value: 225 mAh, assumed: "a CR2032, scaled"}
cr1632:
  <<: *coin
  about: Lithium coin cell, 140 mAh.
  capacity: {value: 140 mAh, range: [119 mAh, 153 mAh], distribution: triangular, assumed: *rated}
  sized_for: *scaled
cr2016:
  <<: *coin
  about: Lithium coin cell, 90 mAh.
  capacity: {value: 90 mAh, range: [76 mAh, 98 mAh], distribution: triangular, assumed: *rated}
  sized_for: *scaled
cr2025:
  <<: *coin
  about: Lithium coin cell, 165 mAh.
  capacity: {value: 165 mAh, range: [140 mAh, 180 mAh], distribution: triangular, assumed: *rated}
  sized_for: *scaled
cr2450:
  <<: *coin
  about: Lithium coin cell, 620 mAh.
  capacity: {value: 620 mAh, range: [527 mAh, 676 mAh], distribution: triangular, assumed: *rated}
  sized_for: *scaled
cr2477:
  <<: *coin
  about: Lithium coin cell, 1000 mAh.
  capacity: {value: 1000 mAh, range: [850 mAh, 1090 mAh], distribution: triangular, assumed: *rated}
  sized_for: *scaled
lipo: &lipo
  about: Lithium polymer, 110 mAh, charged to 4.2 V.
  capacity:
    value: 110 mAh
    assumed: a small wearable's cell
    range: {value: [88 mAh, 115 mAh], assumed: "from a worn cell at 80 % to a new one"}
    distribution: triangular
  curve:
    value:
      - [0 %, 4.2 V, 0.47 ohm]
      - [25 %, 3.961 V, 0.47 ohm]
      - [45 %, 3.834 V, 0.47 ohm]
      - [60 %, 3.782 V, 0.49 ohm]
      - [80 %, 3.723 V, 0.55 ohm]
      - [92 %, 3.669 V, 0.65 ohm]
      - [95 %, 3.615 V, 0.71 ohm]
      - [99 %, 3.348 V, 0.92 ohm]
      - [100 %, 3.1 V, 1.09 ohm]
    fitted: "a Renata ICP632136 at 20 degC from 4.2 V down, in qoitech/otii-battery-profiles"
  sized_for: {value: 525 mAh, measured: that cell}
  by_temperature:
    value: [[-10 degC, -60 mV, 690 %, 100 %], [20 degC, 0 V, 100 %, 100 %], [45 degC, 0 V, 60 %, 100 %]]
    fitted: "that cell at -10 degC; 45 degC is assumed"
  cutoff: {value: 3.0 V, assumed: the usual protection threshold}
  self_discharge:
    value: 1.5 %/month
    fitted: "a JeeLabs node whose 1300 mAh cell still gave 3.74 V after three years"
    range: {value: [0.5 %/month, 5 %/month], assumed: makers quote up to 5 %}
    distribution: log-uniform
  shelf_life: {value: 5 years, assumed: typical of the chemistry}
  rechargeable: true
  charge_efficiency: {value: 99 %, assumed: typical of the chemistry}
  max_voltage: {value: 4.2 V, assumed: the usual limit}
  min_charge_temperature: {value: 0 degC, assumed: the usual limit}
  cycles: {value: 500, assumed: "the usual rating, to 80 % of the capacity"}
lir2032:
  <<: *lipo
  about: Rechargeable lithium-ion coin cell, 40 mAh, charged to 4.2 V.
  capacity: {value: 40 mAh, range: [32 mAh, 45 mAh], distribution: triangular, assumed: the usual rating}
  max_charge_current: {value: 40 mA, assumed: the usual limit}
vl2020:
  about: Rechargeable vanadium-lithium coin cell, 20 mAh, charged at 3.4 V.
  capacity: {value: 20 mAh, datasheet: &handbook Panasonic's Lithium Handbook}
  curve:
    value: [[0 %, 3.25 V, 35 ohm], [10 %, 3.05 V, 35 ohm], [50 %, 2.9 V, 40 ohm], [90 %, 2.7 V, 60 ohm], [100 %, 2.5 V, 90 ohm]]
    assumed: the chemistry's usual shape
  cutoff: {value: 2.5 V, assumed: the usual rating}
  self_discharge: {value: 2 %/year, assumed: typical of the chemistry}
  rechargeable: true
  max_voltage: {value: 3.4 V, datasheet: *handbook}
  max_charge_current: {value: 1.5 mA, datasheet: *handbook}
  cycles: {value: 100, datasheet: "Panasonic's Lithium Handbook: 1000 cycles of 10 %"}
lto:
  about: Lithium titanate, 40 mAh at 2.4 V, as the HTC1015.
  capacity: {value: 40 mAh, datasheet: "the HTC1015's rating, in stratosonde/docs"}
  curve:
    value: [[0 %, 2.7 V, 0.75 ohm], [5 %, 2.55 V, 0.75 ohm], [50 %, 2.38 V, 0.75 ohm], [90 %, 2.25 V, 0.8 ohm], [100 %, 1.8 V, 1 ohm]]
    assumed: "the chemistry's usual shape, with the resistance measured in stratosonde/docs"
  sized_for: {value: 40 mAh, measured: that cell}
  by_temperature:
    value: [[-20 degC, 0 V, 307 %, 100 %], [0 degC, 0 V, 147 %, 100 %], [25 degC, 0 V, 100 %, 100 %]]
    measured: stratosonde/docs
  cutoff: {value: 1.8 V, assumed: the usual rating}
  self_discharge: {value: 2 %/month, assumed: typical of the chemistry}
  rechargeable: true
  charge_efficiency: {value: 99 %, assumed: typical of the chemistry}
  max_voltage: {value: 2.7 V, assumed: the usual limit}
  cycles: {value: 7000, assumed: typical of the chemistry}
