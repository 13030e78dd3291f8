# The air-bag mask for an hour a day, seated: breathing by nose, a breath hold, then breathing by mouth.
version: 1
board: airbag-mask
duration: 1 d
wearer:
  mask: surgical
day:
  - {from: "09:45", to: "10:15"}
  - {from: "10:15", to: "10:15:30", exercise: breath-hold}
  - {from: "10:15:30", to: "10:45", airway: mouth}
firmware:
  model: airbag-mask
  rate: {value: 1 kHz, paper: the air-bag paper 3}
  window: {value: 30 s, paper: the air-bag paper 3}
  awake: {value: 100 %, assumed: a prototype that polls}
