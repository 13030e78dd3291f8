# FaceBit with no cell, outdoors: it starts only what its capacitor can finish, and queues its readings in FRAM.
extends: facebit-paper
duration: 1 d
day:
  - {from: "09:00", to: "17:00", activity: sitting, light: 10000 lux}
power:
  cell: none
  storage:
    capacitance: {value: 15 mF, assumed: enough for a mask check and a heart rate}
    leakage: {value: 6 uA, assumed: five times that of FaceBit's 3 mF}
  harvesters:
    panel: {kind: solar, part: mp3-37}
firmware:
  model: facebit-battery-free
