"""Where a board sits in the mask: the five places of FaceBit 7.7. It gives no figures, so ours are assumed."""

from typing import Literal, NamedTuple

import numpy as np

from ..streams import Floats

BoardPosition = Literal["centre", "left", "right", "top", "bottom"]


class Place(NamedTuple):
    yaw: float
    pitch: float
    """Degrees by which the mask's curve turns the board from the head's axes."""
    ripple: float
    """The breath's temperature swing, against that at the centre."""

    def rotation(self) -> Floats | None:
        """From the head's axes to the board's, or None where they are the same."""
        if not (self.yaw or self.pitch):
            return None
        angles = np.radians([self.yaw, self.pitch])
        (cos_yaw, cos_pitch), (sin_yaw, sin_pitch) = np.cos(angles), np.sin(angles)
        about_z = np.array([[cos_yaw, sin_yaw, 0], [-sin_yaw, cos_yaw, 0], [0, 0, 1]])
        return np.array([[cos_pitch, 0, sin_pitch], [0, 1, 0], [-sin_pitch, 0, cos_pitch]]) @ about_z


PLACES: dict[BoardPosition, Place] = {
    "centre": Place(0, 0, 1.0),
    "left": Place(55, 0, 0.7),
    "right": Place(-55, 0, 0.7),
    "top": Place(0, 35, 0.8),
    "bottom": Place(0, -35, 0.9),
}
