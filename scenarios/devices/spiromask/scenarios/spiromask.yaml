# SpiroMask for 11 hours: three forced breaths, then a breathing rate each minute, with a talk and a noisy lunch.
version: 1
board: spiromask
duration: 1 d
day:
  - {from: "09:00", to: "09:01:30", exercise: spirometry}
  - {from: "09:01:30", to: "12:00"}
  - {from: "12:00", to: "12:30", activity: talking}
  - {from: "12:30", to: "13:00", background: cafeteria}
  - {from: "13:00", to: "20:00"}
firmware:
  model: spiromask
  rate: {value: 16 kHz, paper: SpiroMask 3.3.1}
  every: {value: 1 min, paper: SpiroMask 7}
  lasts: {value: 20 s, paper: SpiroMask 3.7}
  classifying: {value: 37.5 %, fitted: "7.5 s for 20 s of audio gives the 1.64 mA of SpiroMask 7"}
