# FaceBit in Python, through a working day.
extends: facebit-paper
duration: 1 d
cohort: 2
# A check sees only what the day exercises, so the mask comes off twice and the phone leaves once.
day:
  - {from: "08:30", to: "08:50", activity: walking}
  - {from: "08:50", to: "12:00", activity: sitting}
  - {from: "12:40", to: "14:30", activity: sitting}
  - {from: "14:30", to: "15:00", activity: talking}
  - {from: "15:20", to: "17:30", activity: sitting}
faults:
  - {kind: phone-away, at: "10:00", lasts: 40 min}
expect:
  - lifetime >= 9 d
  - delivery.lost == 0
firmware:
  model: ./firmware/main.py:main
  decode: ./firmware/payloads.py:decode
  settings:
