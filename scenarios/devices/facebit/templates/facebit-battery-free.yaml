# FaceBit with no cell, which starts only what its capacitor can finish.
extends: facebit-battery-free
cohort: 2
faults:
  - {kind: phone-away, at: "10:00", lasts: 40 min}
  - {kind: power-cut, at: "14:00"}
expect:
  - delivery.lost == 0
firmware:
  model: ./firmware/main.py:main
  decode: ./firmware/payloads.py:decode
  settings:
    capacitance: 15 mF
    lowest_voltage: 2.6 V
