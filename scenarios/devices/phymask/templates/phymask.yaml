# PhyMask for the first hour of a night. The firmware streams, and the bundled host scores what arrives.
extends: phymask
duration: 1 h
cohort: 2
firmware:
  model: ./firmware/main.py:main
  host: phymask
  delivers: []
  settings:
    front_end: {select: 4, boot: 1 ms, rate: 125 Hz}
