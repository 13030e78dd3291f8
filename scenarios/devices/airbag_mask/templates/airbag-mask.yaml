# The air-bag mask: breathing by nose, then by mouth. Its paper gives no currents, so its energy is assumed.
extends: airbag-mask
cohort: 2
day:
  - {from: "09:45", to: "10:00"}
  - {from: "10:05", to: "10:15", airway: mouth}
firmware:
  model: ./firmware/main.py:main
  delivers: []
  settings:
