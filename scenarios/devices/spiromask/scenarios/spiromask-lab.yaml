# SpiroMask's study in half an hour: forced breaths, tidal breathing, speech, and noise with the breath held.
extends: spiromask
day:
  - {from: "00:00", to: "00:09"}
  - {from: "00:09", to: "00:17", activity: talking}
  - {from: "00:17", to: "00:19", exercise: breath-hold, background: cafeteria}
  - {from: "00:19", to: "00:21", exercise: breath-hold, background: traffic}
  - {from: "00:21", to: "00:23", exercise: breath-hold, background: white}
  - {from: "00:23", to: "00:25", exercise: breath-hold, background: garden}
  - {from: "00:25", to: "00:26"}
  - {from: "00:26", to: "00:29", exercise: spirometry}
