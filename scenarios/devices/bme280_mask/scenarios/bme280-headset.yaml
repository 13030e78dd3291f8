# The BME280 spirometer on a headset in the open air, where it goes by temperature.
extends: bme280-mask
wearer:
  mask: headset
firmware:
  channel: {value: temperature, paper: the BME280 paper VI-C}
