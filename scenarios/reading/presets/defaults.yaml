# What a scenario gets unless it says otherwise.
scenario:
  version: 1
  board: bench
  seed: 0
  duration: until-empty
  projection: {always: false}
  wearer:
    mask: n95
  ambient:
    air: {value: 22 degC, assumed: a room}
    humidity: {value: 45 %, assumed: a room}
    pressure: {value: 1013.25 hPa, assumed: sea level}
  phone:
    finds_after: {value: 2.3 s, fitted: "to the 3.7 s broadcast of FaceBit table 2"}
    discovery: {value: 1.27 s, fitted: "to the 3.7 s broadcast of FaceBit table 2"}
    connection_interval: {value: 15 ms, assumed: the shortest that iOS grants}
storage:
  initial: {value: 0 V, assumed: empty at the start}
