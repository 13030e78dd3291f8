# A flexible panel on the mask, through a day of commuting, desk work and a walk at lunch.
extends: facebit-paper
day:
  - {from: "08:15", to: "08:45", activity: train, light: 300 lux}
  - {from: "08:45", to: "09:00", activity: walking, light: 8000 lux, air: 15 degC}
  - {from: "09:00", to: "11:30", activity: sitting, light: 500 lux}
  - {from: "11:30", to: "12:00", activity: talking, light: 500 lux}
  - {from: "12:00", to: "12:30", activity: walking, light: 20000 lux, air: 18 degC}
  - {from: "12:30", to: "13:00", worn: false, light: 500 lux}
  - {from: "13:00", to: "16:45", activity: sitting, light: 500 lux}
power:
  harvesters:
    panel: {kind: solar, part: mp3-37}
