# SpiroMask's 13 days from table 5 of its paper: on for 11 hours a day, and off for the rest.
version: 1
duration: until-empty
day:
  - {from: "09:00", to: "20:00"}
power:
  cell:
    part: ideal
    energy: {value: 720 mWh, paper: "SpiroMask 7: 240 mAh, taken at 3 V"}
    voltage: {value: 3 V, assumed: a lithium coin cell}
firmware:
  model: budget
  measured_at: {value: cell, paper: "SpiroMask 7: through a shunt"}
  sleep: {value: 0 W, paper: "SpiroMask 7 counts only the 11 hours"}
  tasks:
    value:
      sampling: {power: 4.8 mW, lasts: 20 s, every: 1 min, when: worn}
      classifier: {power: 14.1 mW, lasts: 7.5 s, every: 1 min, when: worn}
      idle: {power: 2.88 mW, lasts: 32.5 s, every: 1 min, when: worn}
    paper: "SpiroMask table 5 at 3 V; the classifier's 7.5 s follow from its mean of 1.64 mA"
