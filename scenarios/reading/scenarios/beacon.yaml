# A plain starter: a Bluetooth beacon on a coin cell, which reads a sensor once a minute.
version: 1
duration: until-empty
power:
  cell: {part: cr2032}
hardware: {mcu: nrf52832}
firmware:
  model: budget
  sleep: {value: 3 uA, assumed: an example}
  tasks:
    sense:
      current: {value: 1.5 mA, assumed: an example}
      lasts: {value: 200 ms, assumed: an example}
      every: {value: 1 min, assumed: an example}
  bluetooth:
    advertising:
      every: {value: 1 s, assumed: an example}
