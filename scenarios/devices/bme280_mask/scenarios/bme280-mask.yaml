# The BME280 spirometer in a training mask, for half an hour a day of normal and deep breaths.
version: 1
board: bme280-mask
duration: 1 d
wearer:
  mask: training
day:
  - {from: "09:00", to: "09:30", exercise: deep-breathing}
firmware:
  model: bme280-mask
  channel: {value: pressure, paper: the BME280 paper VI-C}
  rate: {value: 50 Hz, paper: the BME280 paper's figure 9}
  window: {value: 2 min, assumed: about one of the paper's sequences of 20 breaths}
  oversampling: {value: 4, assumed: the most that allows 50 Hz}
  filter: {value: 1, assumed: "off, since the paper smooths afterwards"}
  awake: {value: 100 %, assumed: a prototype that polls}
