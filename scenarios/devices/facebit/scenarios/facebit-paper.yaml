# FaceBit's life as section 7.8 of its paper works it out: seated, worn 8 hours a day, no harvester.
version: 1
board: facebit
duration: until-empty
day:
  - {from: "09:00", to: "17:00", activity: sitting}
power:
  cell: {part: facebit-usable}
firmware:
  model: facebit
  version: field
