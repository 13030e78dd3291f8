# The circuit behind LENS-TUGraz/simba's measurements. simba_bench.py gives the panel its curve for each light.
version: 1
board: bench
duration: 2 min
power:
  cell: none
  pmic: {part: bq25570, output: 3.0 V, ok_falling: 3.32 V, ok_rising: 4.0 V, overvoltage: 4.98 V, mppt: 80 %}
  storage: {capacitance: 3.91 mF, initial: 3.3 V, leakage: 0 uA}
  harvesters:
    panel: {kind: iv-curve}
firmware: {model: budget, sleep: 9.6 mW}
