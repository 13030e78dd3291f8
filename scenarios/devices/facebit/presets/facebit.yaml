# The versions of FaceBit's firmware. `awake` is the share of a task for which the core runs.
firmware:
  version: field
versions:
  lab: &paper
    power_up: {value: 16 ms, datasheet: just past the LSM6DSL's boot time}
    mask_check:
      every: {value: 2 min, paper: FaceBit 7.8}
      lasts: {value: 10 s, paper: FaceBit 4.1.2}
      rate: {value: 1 Hz, paper: FaceBit 4.1.2}
      awake: &check_load {value: 3.77 %, fitted: FaceBit table 2}
    breath_rate:
      every: {value: 5 min, paper: FaceBit 7.8}
      lasts: {value: 30 s, paper: FaceBit 4.3.2}
      rate: {value: 10 Hz, paper: FaceBit 4.3.2}
      awake: &breath_load {value: 11.1 %, fitted: FaceBit table 2}
    heart_rate:
      every: {value: 5 min, paper: FaceBit 7.8}
      lasts: {value: 10 s, paper: FaceBit table 2}
      rate: {value: 52 Hz, paper: FaceBit 4.2.2}
      awake: &heart_load {value: 52.7 %, fitted: FaceBit table 2}
    broadcast:
      every: {value: 5 min, paper: FaceBit 7.8}
      timeout: &timeout {value: 5 s, paper: FaceBit's published firmware}
      awake: &radio_load {value: 100 %, fitted: "FaceBit table 2, which shows a core that never sleeps"}
      buffer: &buffer {value: 256, assumed: 4 kB of RAM}
      when_off: {value: false, paper: FaceBit 3.5}
      reboots: {value: false, paper: FaceBit 3.5}
  field: *paper
  published:
    tolerates: {value: [booting], paper: it waits 10 ms for an IMU that takes 15}
    power_up: {value: 10 ms, paper: &read FaceBit's published firmware}
    mask_check:
      every: {value: 15 s, paper: *read}
      lasts: {value: 10 s, paper: *read}
      rate: {value: 10 Hz, paper: *read}
      awake: *check_load
    breath_rate:
      every: {value: 1 s, paper: *read}
      lasts: {value: 30 s, paper: *read}
      rate: {value: 10 Hz, paper: *read}
      awake: *breath_load
    heart_rate:
      every: {value: 1 s, paper: *read}
      lasts: {value: 15 s, paper: *read}
      rate: {value: 52 Hz, paper: *read}
      awake: *heart_load
    broadcast:
      every: {value: 2 min, paper: *read}
      timeout: *timeout
      awake: *radio_load
      buffer: *buffer
      when_off: {value: true, paper: *read}
      reboots: {value: true, paper: *read}
