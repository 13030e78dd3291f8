# `motion` is vector RMS between bursts of movement, in the bands 0.1-1, 1-4, 4-7, 7-10, 10-13 and 13-20 Hz.
sitting:
  about: Still, with a turn of the head now and then.
  exertion: {value: 0 %, assumed: rest}
  motion: {value: [0.5 deg/s, 0.48 deg/s, 0.275 deg/s, 0.133 deg/s, 0.103 deg/s, 0.065 deg/s], fitted: Muse headband recordings at rest}
  head_turns: {value: 5.5 /min, fitted: Muse headband recordings at rest}
  vibration: {value: 0.1 m/s^2, assumed: sway}
  recorded: true
standing:
  about: Still, with more sway.
  exertion: {value: 7 %, assumed: about 8 bpm above sitting}
  motion: {value: [1.1 deg/s, 0.7 deg/s, 0.33 deg/s, 0.16 deg/s, 0.115 deg/s, 0.07 deg/s], assumed: a little above sitting}
  head_turns: {value: 6 /min, assumed: a little above sitting}
  vibration: {value: 0.15 m/s^2, assumed: sway}
talking:
  about: Seated and speaking without pause.
  exertion: {value: 4 %, assumed: about 5 bpm above sitting}
  speech: true
  motion: {value: [6 deg/s, 4.4 deg/s, 1.15 deg/s, 0.36 deg/s, 0.19 deg/s, 0.14 deg/s], assumed: as a Muse headband recording of a moving head}
  head_turns: {value: 8 /min, assumed: gestures}
  vibration: {value: 0.3 m/s^2, assumed: gestures}
walking:
  about: On the level.
  exertion: {value: 20 %, assumed: about 95 bpm}
  motion: {value: [25 deg/s, 13 deg/s, 7.3 deg/s, 4.1 deg/s, 3.1 deg/s, 3.8 deg/s], fitted: one walk with an earbud in mnicholas2019/M202A}
  head_turns: {value: 8 /min, assumed: looking around}
  vibration: {value: 0.3 m/s^2, assumed: heel strikes}
  cadence: {value: 1.71 Hz, measured: one public IMU recording of a walk}
  bounce: {value: 1.18 m/s^2, measured: one public IMU recording of a walk}
  nod: {value: 12 deg/s, assumed: about a degree of pitch at each step}
  recorded: true
running:
  about: A steady jog.
  exertion: {value: 70 %, assumed: about 155 bpm}
  motion: {value: [25 deg/s, 22 deg/s, 14 deg/s, 9 deg/s, 7 deg/s, 7.5 deg/s], assumed: over twice walking}
  head_turns: {value: 6 /min, assumed: looking around}
  vibration: {value: 1.5 m/s^2, assumed: heel strikes}
  cadence: {value: 2.7 Hz, assumed: 162 steps a minute}
  bounce: {value: 7 m/s^2, assumed: about 1 g at each step}
  nod: {value: 40 deg/s, assumed: a few degrees of pitch at each step}
squats:
  about: Air squats, as in FaceBit's lab study.
  exertion: {value: 55 %, assumed: about 130 bpm after a minute}
  motion: {value: [12 deg/s, 6 deg/s, 2 deg/s, 0.9 deg/s, 0.55 deg/s, 0.4 deg/s], assumed: smoother than walking}
  head_turns: {value: 4 /min, assumed: looking around}
  vibration: {value: 0.4 m/s^2, assumed: unsteadiness}
  cadence: {value: 0.45 Hz, assumed: 27 squats a minute}
  bounce: {value: 1.2 m/s^2, assumed: 0.4 m of travel}
  nod: {value: 25 deg/s, assumed: leaning forward}
car:
  about: Riding through a town.
  exertion: {value: 2 %, assumed: near rest}
  motion: {value: [4 deg/s, 3 deg/s, 1.2 deg/s, 0.45 deg/s, 0.22 deg/s, 0.15 deg/s], assumed: road vibration}
  head_turns: {value: 8 /min, assumed: looking around}
  vibration: {value: 0.6 m/s^2, assumed: road vibration}
  draughts: {value: 1.5 Pa, assumed: hills and ventilation}
train:
  about: Riding a city train.
  exertion: {value: 2 %, assumed: near rest}
  motion: {value: [3 deg/s, 2.5 deg/s, 1.3 deg/s, 0.6 deg/s, 0.35 deg/s, 0.22 deg/s], assumed: track vibration}
  head_turns: {value: 5 /min, assumed: looking around}
  vibration: {value: 0.4 m/s^2, assumed: track vibration}
  draughts: {value: 4 Pa, assumed: doors and passing trains}
lying:
  about: On the back, with the head supported.
  exertion: {value: 0 %, assumed: rest}
  lying: true
  motion: {value: [0.3 deg/s, 0.2 deg/s, 0.12 deg/s, 0.09 deg/s, 0.1 deg/s, 0.05 deg/s], assumed: stiller than sitting}
  head_turns: {value: 0.3 /min, assumed: stiller than sitting}
  vibration: {value: 0.02 m/s^2, assumed: stiller than sitting}
