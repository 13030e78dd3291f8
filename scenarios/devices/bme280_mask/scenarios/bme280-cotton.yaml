# The BME280 spirometer in its paper's cotton mask.
extends: bme280-mask
wearer:
  mask: cotton
