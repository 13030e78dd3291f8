# The board as built, a real silver-oxide cell, and the firmware as it was released.
extends: facebit-paper
board: facebit-as-built
power:
  cell: {part: silver-oxide}
firmware:
  version: published
