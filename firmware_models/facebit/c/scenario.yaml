# In this folder:
#   maskloop build . --out app.elf
#   maskloop check scenario.yaml
extends: facebit-paper
duration: 30 min
day:
  - {from: "00:00", to: "00:21", activity: sitting}
firmware:
  model: ./app.elf
expect:
  - energy.to_load <= 250 mJ
  - tasks.sleep.energy <= 75 mJ
  - accuracy.breath_rate.mae <= 1.5 /min
  - delivery.lost == 0
