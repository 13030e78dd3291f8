# A plain starter: a wearable whose small panel recharges a LiPo, worn in an office and outdoors at noon.
version: 1
duration: until-empty
day:
  - {from: "08:00", to: "12:00", light: 400 lux}
  - {from: "12:00", to: "12:30", light: 10000 lux}
  - {from: "12:30", to: "18:00", light: 400 lux}
power:
  cell:
    part: lipo
    capacity: {value: 40 mAh, assumed: an example}
  pmic:
    part: bq25570
    output: {value: 1.8 V, assumed: an example}
  harvesters:
    panel: {part: kxob25-05x3f}
hardware: {mcu: nrf52832}
firmware:
  model: budget
  sleep: {value: 10 uA, assumed: an example}
  tasks:
    sense:
      current: {value: 2 mA, assumed: an example}
      lasts: {value: 20 s, assumed: an example}
      every: {value: 5 min, assumed: an example}
      when: worn
  bluetooth:
    connection:
      every: {value: 1 s, assumed: an example}
      payload: 20
      when: worn
