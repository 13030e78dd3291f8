"""The `sleep` section."""

from ...sim.errors import InputError
from ...sim.physiology.sleep_traits import SleepSettings, draw_traits
from ...sim.physiology.sleeper import Sleeper
from ...sim.physiology.wearer import Wearer


class Sleep(SleepSettings):
    def put_to_bed(self, wearer: Wearer) -> Wearer:
        if getattr(wearer, "recorded", None):
            raise InputError("sleep: a recording does not follow the stages of sleep. Remove 'sleep' or 'recordings'.")
        sleeper = Sleeper(wearer, draw_traits(self, wearer.seed))
        if not sleeper.nights.spans:
            sleeper.notes["The wearer never sleeps: give the 'day' an entry with 'activity: lying'."] = None
        return sleeper
