# SpiroMask's Arduino Nano 33 BLE Sense on a coin cell, switched off with the mask. An nRF52832 stands in for its nRF52840.
power:
  cell:
    part: cr2032
    capacity:
      value: 240 mAh
      paper: SpiroMask 7
      range: {value: [170 mAh, 240 mAh], assumed: a coin cell gives less than its rating at milliamps}
hardware:
  mcu:
    part: nrf52832
    active_current: {value: 3.74 mA, paper: "SpiroMask table 5: the classifier less no operation"}
  chips:
    microphone: {part: mp34dt05, power: 26, position: R3}
    board_idle:
      part: wear-switch
      interrupt: 4
      current: {value: 0.96 mA, paper: "SpiroMask table 5: no operation"}
