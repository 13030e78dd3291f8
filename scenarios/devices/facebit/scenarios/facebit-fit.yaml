# The mask-fit exercise: a calibration, then tests with no hole, one and three of 2.3 mm.
extends: facebit-paper
duration: 1 d
day:
  - {from: "09:00", to: "09:05", exercise: fit-calibration}
  - {from: "09:05", to: "09:10", exercise: fit-test}
  - {from: "09:10", to: "09:15", exercise: fit-test, leak: 4.2 mm^2}
  - {from: "09:15", to: "09:20", exercise: fit-test, leak: 12.6 mm^2}
