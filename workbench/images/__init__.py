"""Compiled firmware: start it from our template, build it, boot it, or run it on a real board."""

from .booting import Boot, boot, debug
from .building import build, copy_template
from .in_the_loop import Session, hil

__all__ = ["Boot", "Session", "boot", "build", "copy_template", "debug", "hil"]
