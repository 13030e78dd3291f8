# The BME280 spirometer. Its paper gives no currents, and its classifier has seen only synthetic breaths.
extends: bme280-mask
cohort: 2
firmware:
  model: ./firmware/main.py:main
  delivers: []
  settings:
