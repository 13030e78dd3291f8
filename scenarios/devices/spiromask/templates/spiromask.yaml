# SpiroMask: three forced breaths, then tidal breathing and a talk. Its models have seen only synthetic sound.
extends: spiromask
cohort: 2
day:
  - {from: "09:00", to: "09:01:30", exercise: spirometry}
  - {from: "09:01:30", to: "09:30"}
  - {from: "09:30", to: "09:40", activity: talking}
firmware:
  model: ./firmware/main.py:main
  delivers: []
  settings:
    blows: [540 min, 540.5 min, 541 min]  # after midnight: when the day's spirometry asks for each
