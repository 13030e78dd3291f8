# The same life from table 2 alone, as a task budget with no signals.
extends: facebit-paper
firmware:
  model: budget
  measured_at: {value: rail, paper: "FaceBit 7.8 takes the converter's loss off the cell"}
  sleep: {value: 48 uW, paper: FaceBit table 2}
  tasks:
    value:
      mask_check: {power: 678 uW, lasts: 10 s, every: 2 min}
      breath_rate: {power: 1300.5 uW, lasts: 30 s, every: 5 min, when: worn}
      heart_rate: {power: 7320 uW, lasts: 10 s, every: 5 min, when: worn}
      broadcast: {power: 12360 uW, lasts: 3.7 s, every: 5 min, when: worn}
    paper: FaceBit table 2 and section 7.8
