# PhyMask for one night: the board streams, and the host scores sleep, spindles, heart and breathing.
version: 1
board: phymask
duration: 8 h
day:
  - {from: "00:00", to: "08:00", activity: lying}
sleep:
  apnoeas: {value: 0 /h, assumed: a healthy sleeper}
firmware:
  model: phymask
  every: {value: 100 ms, paper: PhyMask 4.2}
  awake: {value: 42.3 %, fitted: "to the 3.3 mW of PhyMask 4.2"}
  advertises: {value: 30 s, assumed: it never rests from advertising}
  mains: {value: 60 Hz, assumed: the paper's recordings were made in the United States}
faults:
  value:
    - {kind: packet-loss, share: 0.5 %}
  assumed: the paper gives no figure
