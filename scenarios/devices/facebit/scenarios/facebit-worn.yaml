# Ten minutes with the mask on from the start, which suits `maskloop boot` and a real board in the loop.
extends: facebit-paper
duration: 10 min
day:
  - {from: "00:00", to: "08:00", activity: sitting}
