# A start for studies: a real cell, a panel, and a working day whose light is known only roughly.
extends: facebit-paper
day:
  - from: "08:30"
    to: "09:00"
    activity: walking
    light: {value: 10000 lux, range: [2000 lux, 50000 lux], distribution: log-uniform, assumed: from cloud to sun}
  - from: "09:00"
    to: "16:30"
    light: {value: 500 lux, range: [250 lux, 1000 lux], distribution: log-uniform, assumed: an office}
power:
  cell: {part: silver-oxide}
  harvesters:
    solar: {kind: solar, part: mp3-37}
