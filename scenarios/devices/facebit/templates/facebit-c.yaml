# FaceBit in C, through a working day. Build it after each edit: maskloop build firmware --out app.elf
extends: facebit-paper
duration: 1 d
cohort: 2
# A check sees only what the day exercises, so the mask comes off twice.
day:
  - {from: "08:30", to: "08:50", activity: walking}
  - {from: "08:50", to: "12:00", activity: sitting}
  - {from: "12:40", to: "14:30", activity: sitting}
  - {from: "14:30", to: "15:00", activity: talking}
  - {from: "15:20", to: "17:30", activity: sitting}
expect:
  - lifetime >= 9 d
  - delivery.lost == 0
firmware:
  model: ./app.elf
