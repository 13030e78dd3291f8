"""Who wears the mask. Whatever a scenario leaves open is drawn from the cohort by the seed."""

from dataclasses import dataclass
from typing import Annotated, Literal, NamedTuple

from ..parameters import Area, Celsius, Gain, Parameters, Rate, Share, quantity
from ..streams import Stream
from ..units import YEAR
from .lung_size import Build, Condition, Sex, capacity_left, draw_build, predicted_capacity, with_sex
from .placement import BoardPosition

Rhythm = Literal["sinus", "atrial-fibrillation"]


class Mask(Parameters):
    part: str
    filter_resistance: Annotated[float, quantity("Pa*s/m^3", "45 Pa*s/L", "0.1 Pa*s/L", "1000 Pa*s/L")]
    leak: Area
    """The gap around the seal, as one orifice."""
    warmth: Share
    """How far the board settles from the air's temperature towards the breath's."""
    ripple: Gain
    """The breath's temperature swing, against that in an N95."""
    humidity: Share = 0.86
    """Where the humidity inside it settles. This and the next are by default those of one recording."""
    humidity_swing: Share = 0.0014
    openness: Share = 0.0
    """How freely the room's air currents reach the sensor."""
    loudness: Gain = 1.0
    """Of quiet breathing at a microphone, against that in an N95."""
    recorded: bool = False
    """Whether a recording stands behind its pressure and temperature."""


class WearerSettings(Parameters):
    mask: Mask
    heart_rate: Annotated[float, quantity("Hz", "68 bpm", "30 bpm", "180 bpm")] | None = None
    heart_variability: Annotated[float, quantity("", "4 %", "0 %", "15 %")] | None = None
    rhythm: Rhythm = "sinus"
    ectopic_beats: Annotated[float, quantity("Hz", "3 /min", "0 /min", "30 /min")] = 0.0
    """Premature ventricular beats at rest, each followed by a full pause. Only in sinus rhythm."""
    breath_rate: Annotated[float, quantity("Hz", "14 /min", "4 /min", "60 /min")] | None = None
    breath_variability: Annotated[float, quantity("", "12 %", "0 %", "50 %")] | None = None
    tidal_volume: Annotated[float, quantity("m^3", "0.5 L", "0.05 L", "3 L")] | None = None
    vital_capacity: Annotated[float, quantity("m^3", "4 L", "0.5 L", "9 L")] | None = None
    sighs: Rate | None = None
    holds: Rate | None = None
    coughs: Rate | None = None
    exhaled: Celsius | None = None
    temperature_swing: Annotated[float, quantity("", "3 %", "0 %", "30 %")] | None = None
    warm_up: Annotated[float, quantity("s", "110 s", "5 s", "30 min")] | None = None
    pulse_strength: Gain | None = None
    pulse_depth: Share | None = None
    restlessness: Gain | None = None
    blinks: Annotated[float, quantity("Hz", "15 /min", "0 /min", "60 /min")] | None = None
    sex: Literal["female", "male", "any"] = "any"
    age: Annotated[float, quantity("s", "40 years", "20 years", "80 years")] | None = None
    height: Annotated[float, quantity("m", "170 cm", "140 cm", "210 cm")] | None = None
    lungs: Condition = "healthy"
    board_position: BoardPosition = "centre"
    """Where in the mask the sensors sit."""


class Spread(NamedTuple):
    """A trait's range in the cohort, which is triangular so that nobody is absurd."""

    low: float
    typical: float
    high: float
    unit: str
    to_si: float
    provenance: str
    source: str


_MASK_RECORDINGS = "FaceBit's in-mask recordings"
_HEADBANDS = "Muse headband recordings"
COHORT = {
    "heart_rate": Spread(52, 68, 90, "bpm", 1 / 60, "assumed", "resting adults"),
    "heart_variability": Spread(3.5, 6.5, 11, "%", 0.01, "fitted", "seated people of the ECG GUDB"),
    "breath_rate": Spread(9, 13.5, 19, "/min", 1 / 60, "assumed", "resting adults"),
    "breath_variability": Spread(5, 10, 17, "%", 0.01, "fitted", _MASK_RECORDINGS),
    "tidal_volume": Spread(0.44, 0.52, 0.68, "L", 1e-3, "assumed", "resting adults at 13.5 /min"),
    "vital_capacity": Spread(2.4, 4.0, 6.3, "L", 1e-3, "measured", "NHANES 2007-2012, ages 20 to 59"),
    "sighs": Spread(4, 10, 16, "/h", 1 / 3600, "assumed", "resting adults"),
    "holds": Spread(0, 2, 5, "/h", 1 / 3600, "assumed", "swallows and pauses"),
    "coughs": Spread(0, 0.7, 2, "/h", 1 / 3600, "assumed", "healthy adults"),
    "exhaled": Spread(32.2, 32.5, 32.8, "degC", 1, "paper", "FaceBit 4.3.3"),
    "temperature_swing": Spread(1.7, 2.2, 7.5, "%", 0.01, "fitted", _MASK_RECORDINGS),
    "warm_up": Spread(52, 100, 230, "s", 1, "measured", _MASK_RECORDINGS),
    "pulse_strength": Spread(75, 100, 125, "%", 0.01, "fitted", _HEADBANDS),
    "pulse_depth": Spread(1, 50, 95, "%", 0.01, "fitted", _HEADBANDS),
    "restlessness": Spread(60, 95, 160, "%", 0.01, "fitted", _HEADBANDS),
    "blinks": Spread(6, 15, 28, "/min", 1 / 60, "assumed", "resting adults"),
    # These two are drawn by `draw_build`, to suit the vital capacity.
    "age": Spread(20, 40, 60, "years", YEAR, "assumed", "adults, to suit the vital capacity by NHANES III"),
    "height": Spread(143, 170, 198, "cm", 0.01, "assumed", "adults, to suit the vital capacity by NHANES III"),
}


@dataclass(frozen=True)
class Person:
    heart_rate: float
    heart_variability: float
    breath_rate: float
    breath_variability: float
    tidal_volume: float
    vital_capacity: float
    sighs: float
    holds: float
    coughs: float
    exhaled: float
    temperature_swing: float
    """A breath's swing at the warm board, as a share of the gap between breath and air."""
    warm_up: float
    pulse_strength: float
    pulse_depth: float
    """The share of a resting head's 10-13 Hz power that is the pulse's, at a `pulse_strength` of 1."""
    restlessness: float
    blinks: float
    age: float
    height: float
    sex: Sex
    lungs: Condition
    rhythm: Rhythm
    ectopic_beats: float
    board_position: BoardPosition


def draw_person(settings: WearerSettings, seed: int) -> Person:
    drawn = {name: draw_trait(Stream(seed, f"person/{name}"), spread) for name, spread in COHORT.items()}
    given = {name: value for name in COHORT if (value := getattr(settings, name)) is not None}
    # Slow breathers breathe deeply, so that everybody moves about as much air.
    typical_rate = COHORT["breath_rate"].typical / 60
    drawn["tidal_volume"] *= (typical_rate / (drawn | given)["breath_rate"]) ** 0.8
    capacity = (drawn | given)["vital_capacity"]
    own = draw_build(seed, capacity)
    build = own if settings.sex == "any" else with_sex(own, settings.sex)
    build = Build(build.sex, given.get("age", build.age), given.get("height", build.height))
    # In another build the lungs are as far from typical as they were in the one drawn.
    resized = float(predicted_capacity(*build) / predicted_capacity(*own)) * capacity_left(seed, settings.lungs)
    drawn |= {"vital_capacity": capacity * resized, "age": build.age, "height": build.height}
    return Person(
        **drawn | given,
        sex=build.sex,
        lungs=settings.lungs,
        rhythm=settings.rhythm,
        ectopic_beats=settings.ectopic_beats,
        board_position=settings.board_position,
    )


def draw_trait(stream: Stream, spread: Spread) -> float:
    u = stream.draw(0)
    low, typical, high = spread[:3]
    if u < (typical - low) / (high - low):
        return (low + (u * (high - low) * (typical - low)) ** 0.5) * spread.to_si
    return (high - ((1 - u) * (high - low) * (high - typical)) ** 0.5) * spread.to_si
