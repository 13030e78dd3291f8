# PhyMask's life from its stated 3.3 mW, streaming round the clock, as a task budget with no signals.
version: 1
board: phymask
duration: until-empty
firmware:
  model: budget
  measured_at: {value: cell, paper: PhyMask 4.2}
  sleep: {value: 9 uW, assumed: "the nRF52811 asleep, for days on which it streams only when worn"}
  tasks:
    value:
      stream: {power: 3.3 mW, lasts: 1 min, every: 1 min}
    paper: PhyMask 4.2
