"""What a device is made of, bundled or your own. Only the names in `__all__` are public; see docs/devices.md."""

from ...sim.parameters import quantity
from ..algorithms import Algorithm, Sampling
from ..device import Device
from ..firmware_settings import Firmware
from ..metrics import Metric
from ..rig import Outcome, Rig

__all__ = ["Algorithm", "Device", "Firmware", "Metric", "Outcome", "Rig", "Sampling", "quantity"]
