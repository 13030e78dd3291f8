# The board and the task costs behind `maskloop study facebit-table4`, with a cell that outlasts the study.
extends: facebit-budget
duration: 1 d
wearer: {mask: surgical}
day:
  - {from: "00:00", to: "24:00"}
power:
  cell: {part: ideal, energy: {value: 1 Wh, assumed: more than two weeks need}}
  harvesters:
    panel: {part: table3-solar-lit-room}
# Table 2 gives each task's energy too, which differs from its power times its rounded duration by up to 0.3 %.
firmware:
  tasks:
    mask_check: {power: {value: 680 uW, paper: "FaceBit table 2: 6.8 mJ in 10 s"}}
    breath_rate: {power: {value: 1296.7 uW, paper: "FaceBit table 2: 38.9 mJ in 30 s"}}
    heart_rate: {power: {value: 7310 uW, paper: "FaceBit table 2: 73.1 mJ in 10 s"}}
