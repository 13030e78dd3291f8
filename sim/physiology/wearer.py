"""One body behind every signal. Each is a function of the seed and of ascending times in seconds."""

from functools import cached_property

from .breath import Breathing, hurry
from .day import Day, Lag
from .heart import Heart
from .mask_air import MaskAir
from .motion import HeadMotion
from .person import WearerSettings, draw_person

# Assumed time constants with which heart and lungs follow a change in effort.
_EXERTION_RISE_S, _EXERTION_FALL_S = 25.0, 55.0


class Wearer:
    """The parts are built on first use, since a task budget needs none of them."""

    def __init__(self, settings: WearerSettings, day: Day, seed: int) -> None:
        self.person = draw_person(settings, seed)
        self.mask = settings.mask
        self.day = day
        self.seed = seed
        self.notes: dict[str, None] = {}
        """Warnings for the run, each once."""
        self.sensed: set[str] = set()
        """The signals sampled since whoever keeps track last cleared it."""
        self.recorded: set[str] = set()
        """The signals that come from a user's recording, and so owe nothing to this body's beats and breaths."""

    @cached_property
    def exertion(self) -> Lag:
        return Lag(self.day, lambda period: period.activity.exertion, _EXERTION_RISE_S, _EXERTION_FALL_S)

    @cached_property
    def pace(self) -> Lag:
        return Lag(self.day, hurry, _EXERTION_RISE_S, _EXERTION_FALL_S)

    @cached_property
    def breathing(self) -> Breathing:
        return Breathing(self.person, self.day, self.exertion, self.pace, self.seed)

    @cached_property
    def heart(self) -> Heart:
        return Heart(self.person, self.exertion, self.breathing, self.seed)

    @cached_property
    def head(self) -> HeadMotion:
        return HeadMotion(self.person, self.day, self.heart, self.seed, self.sensed)

    @cached_property
    def mask_air(self) -> MaskAir:
        return MaskAir(self.person, self.mask, self.day, self.breathing, self.seed, self.sensed)
