n95:
  about: A sealed cup respirator.
  filter_resistance: {value: 42 Pa*s/L, fitted: "FaceBit's in-mask recordings: 28 to 35 Pa a breath"}
  leak: {value: 4 mm^2, assumed: a good self-fit}
  warmth: {value: 90 %, fitted: "FaceBit's in-mask recordings: plateaus of 30 to 33 degC"}
  ripple: {value: 100 %, fitted: FaceBit's in-mask recordings}
  recorded: true
surgical:
  about: A pleated mask, open at the sides.
  filter_resistance: {value: 32 Pa*s/L, assumed: between N95 and cloth}
  leak: {value: 50 mm^2, assumed: between N95 and cloth}
  warmth: {value: 80 %, assumed: it traps less air than an N95}
  ripple: {value: 70 %, assumed: "FaceBit 7.7 finds it smaller than in an N95"}
cloth:
  about: A loose cotton mask.
  filter_resistance: {value: 4.5 Pa*s/L, fitted: "SpiroMask's pressure trials: 8 Pa a breath against 6 Pa idle"}
  leak: {value: 100 mm^2, assumed: a loose fit}
  warmth: {value: 70 %, assumed: it traps little air}
  ripple: {value: 55 %, assumed: "FaceBit 4.3.3 finds it smaller in poor masks"}
  loudness: {value: 158 %, measured: "one SpiroMask trial in each mask: -44 dBFS against -48"}
training:
  about: A sports mask, sealed but for a valve.
  filter_resistance: {value: 1000 Pa*s/L, assumed: "it has a valve, and no filter"}
  leak: {value: 110 mm^2, assumed: the valve}
  warmth: {value: 90 %, assumed: as an N95}
  ripple: {value: 100 %, assumed: as an N95}
  humidity_swing: {value: 3 %, assumed: the BME280 paper VI-A sees breaths in it}
cotton:
  about: The BME280 paper's cotton mask, a moulded dust respirator.
  filter_resistance: {value: 42 Pa*s/L, assumed: as an N95}
  leak: {value: 15 mm^2, assumed: a dust mask's fit}
  warmth: {value: 90 %, assumed: as an N95}
  ripple: {value: 100 %, assumed: as an N95}
  humidity: {value: 100 %, paper: the BME280 paper VI-A}
  humidity_swing: {value: 0 %, paper: the BME280 paper VI-A}
headset:
  about: No mask, but a sensor on a boom in front of the mouth.
  filter_resistance: {value: 1.5 Pa*s/L, assumed: the jet's own push}
  leak: {value: 0 mm^2, assumed: there is no seal}
  warmth: {value: 30 %, assumed: it traps no air}
  ripple: {value: 100 %, assumed: the breath's plume}
  humidity: {value: 55 %, assumed: it traps no air}
  humidity_swing: {value: 3 %, assumed: the BME280 paper VI-A sees breaths in it}
  openness: {value: 100 %, assumed: open air}
