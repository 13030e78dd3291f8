firmware:
  mask_check:
    every: {value: 5 min, assumed: how soon it looks again when the mask is off}
    lasts: {value: 10 s, paper: FaceBit 4.1.2}
    rate: {value: 1 Hz, paper: FaceBit 4.1.2}
    awake: {value: 3.77 %, fitted: FaceBit table 2}
  breath_rate:
    every: {value: 5 min, paper: FaceBit 7.8}
    lasts: {value: 30 s, paper: FaceBit 4.3.2}
    rate: {value: 10 Hz, paper: FaceBit 4.3.2}
    awake: {value: 11.1 %, fitted: FaceBit table 2}
  heart_rate:
    every: {value: 5 min, paper: FaceBit 7.8}
    lasts: {value: 10 s, paper: FaceBit table 2}
    rate: {value: 52 Hz, paper: FaceBit 4.2.2}
    awake: {value: 52.7 %, fitted: FaceBit table 2}
  broadcast:
    every: {value: 5 min, paper: FaceBit 7.8}
    timeout: {value: 3.5 s, assumed: no dearer than a connection}
    awake: {value: 100 %, fitted: FaceBit table 2}
  costs:
    value: {mask_check: 8.5 mJ, breath_rate: 49 mJ, heart_rate: 92 mJ, broadcast: 57 mJ}
    fitted: FaceBit table 2, with a quarter more for the buck and a margin
  gauge_every: {value: 5 s, assumed: while it waits for energy}
