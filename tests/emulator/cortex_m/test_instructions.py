"""Each instruction against unicorn, which shares no code with ours. MASKLOOP_TRIALS raises the number of trials."""

import os
import random
import re
import struct
from contextlib import suppress
from pathlib import Path

import pytest

from maskloop.emulator.cortex_m.processor import RAM, Processor
from maskloop.emulator.cortex_m.unicorn_engine import SHARED, make_unicorn
from maskloop.emulator.native.binding import library

unicorn = pytest.importorskip("unicorn", reason="the 'unicorn' extra is absent")

TRIALS = int(os.environ.get("MASKLOOP_TRIALS", "40"))
FLASH_SIZE, RAM_SIZE, CODE, CPACR = 0x8_0000, 0x2000, 0x1_0000, 0xE000_ED88
ROWS = [line.split(" | ") for line in Path(__file__).with_name("encodings.txt").read_text("utf-8").splitlines()]
ENCODINGS = {row[1]: row[0] for row in ROWS if len(row) == 2}
NOT_IN_IT_BLOCKS = re.compile(r"CBZ|^IT|on a condition|MOVS|TBB")
EDGES = [
    0,
    1,
    2,
    31,
    32,
    33,
    0x7F,
    0x80,
    0xFF,
    0x7FFF,
    0x8000,
    0xFFFF,
    0x7FFF_7FFF,
    0x8000_8000,
    2**31 - 1,
    2**31,
    2**32 - 1,
]
EXPONENTS = [0, 0, 1, 2, 63, 64, 103, 112, 113, 126, 127, 127, 128, 142, 143, 150, 157, 158, 159, 190, 253, 254, 255]
COMPARED = (*SHARED, "pc", "xpsr")


class Pair:
    """Both processors, with the same memory."""

    def __init__(self):
        self.native = library()
        self.ours = Processor(self.native.cpu_create(FLASH_SIZE, RAM_SIZE), FLASH_SIZE, RAM_SIZE)
        self.theirs, self.numbers = make_unicorn()
        luck = random.Random(0)
        self.ours.flash[:] = luck.randbytes(FLASH_SIZE)
        self.ram = b"".join(struct.pack("<I", luck.randrange(FLASH_SIZE) | 1) for _ in range(RAM_SIZE // 4))
        self.theirs.mem_map(0, FLASH_SIZE)
        self.theirs.mem_map(RAM, RAM_SIZE)
        self.theirs.mem_write(0, bytes(self.ours.flash))
        self.address, self.at_reset = CODE, self.theirs.context_save()

    def place(self, code):
        """At a new address, so that unicorn has not translated it, and of either alignment."""
        data = struct.pack("<H", code) if code < 0xE800 else struct.pack("<2H", code >> 16, code & 0xFFFF)
        self.address = CODE + (self.address + 6 - CODE) % 0x3_0000
        self.ours.write(self.address, data)
        self.theirs.mem_write(self.address, data)
        self.theirs.ctl_remove_cache(self.address, self.address + 4)
        return len(data)

    def run_ours(self, state):
        self.native.cpu_reset(self.ours.handle, 0)
        self.native.cpu_store(self.ours.handle, CPACR, 4, 0xF << 20)
        self.ours.ram[:] = self.ram
        self.ours.set_registers(**state, pc=self.address, control=4)
        self.native.cpu_step(self.ours.handle)
        if self.ours.stopped_for.name == "FAULTED":
            return self.ours.fault
        after = self.ours.registers()
        return {name: after[name] for name in COMPARED} | {"ram": bytes(self.ours.ram)}

    def run_theirs(self, state, length):
        theirs, numbers = self.theirs, self.numbers
        theirs.context_restore(self.at_reset)
        theirs.mem_write(RAM, self.ram)
        theirs.reg_write_batch([(numbers["whole xpsr" if name == "xpsr" else name], state[name]) for name in state])
        theirs.emu_start(self.address | 1, self.address + length, count=1)
        after = dict(zip(COMPARED, theirs.reg_read_batch([numbers[name] for name in COMPARED]), strict=True))
        return after | {"fpscr": after["fpscr"] & 0xF7C0_009F, "ram": bytes(theirs.mem_read(RAM, RAM_SIZE))}


@pytest.fixture(scope="module")
def pair():
    pair = Pair()
    yield pair
    pair.native.cpu_destroy(pair.ours.handle)


def some_float(luck):
    fraction = luck.choice([0, 1, 0x40_0000, 0x7F_FFFF, luck.getrandbits(23), luck.getrandbits(23) & -0x1000])
    exponent = luck.choice(EXPONENTS) if luck.random() < 0.7 else luck.randrange(110, 150)
    return luck.getrandbits(1) << 31 | exponent << 23 | fraction


def some_state(luck, with_floats):
    state = {name: luck.choice(EDGES) if luck.random() < 0.5 else luck.getrandbits(32) for name in SHARED[:15]}
    state |= {f"s{number}": some_float(luck) if with_floats else number for number in range(32)}
    modes = luck.getrandbits(32) & 0xF7C0_0000 if luck.random() < 0.6 else 0
    return state | {"sp": RAM + 0x1000, "fpscr": modes, "xpsr": luck.getrandbits(32) & 0xF80F_0000 | 1 << 24}


def some_case(name, luck):
    """An instruction of that encoding, and the registers that it starts with."""
    pattern = ENCODINGS[name]
    state, many = some_state(luck, name.startswith("V")), 13 if re.search(r"([bktu])\1{3}", pattern) else 8
    chosen = dict(zip("bktu", luck.sample(range(many), 4), strict=True))

    def fill(match):
        letter, width = match[0][0], len(match[0])
        if letter == "l":
            return f"{(luck.getrandbits(width) | 1 << chosen['t'] | 1 << chosen['u']) & ~(1 << chosen['b']):0{width}b}"
        highest = {"r": min(13, 2**width), "c": 14, "x": 2, "s": 1 + (luck.random() < 0.4)}.get(letter)
        return f"{chosen[letter] if highest is None else luck.randrange(highest):0{width}b}"

    if "b" in pattern:
        aligned = 1 if re.match("transfers|signed", name) else 4
        state[f"r{chosen['b']}"] = RAM + luck.randrange(0x800, 0x1000, aligned) + name.startswith("BX")
    if "k" in pattern:
        state[f"r{chosen['k']}"] = luck.randrange(40)
    if luck.random() < 0.25 and not NOT_IN_IT_BLOCKS.search(name):
        state["xpsr"] |= luck.randrange(14) << 12 | 1 << 11  # the last of an IT block
    return int(re.sub(r"x|s|[lrbktuc]+", fill, pattern).replace(" ", ""), 2), state


@pytest.mark.parametrize("name", ENCODINGS)
def test_an_encoding_does_what_it_does_on_unicorn(pair, name):
    luck = random.Random(name)
    for _ in range(TRIALS * (3 if re.match(r"V(ML|FN|FM|MUL|ADD|DIV|CVT)|the sixteen", name) else 1)):
        code, state = some_case(name, luck)
        length, ours = pair.place(code), pair.run_ours(state)
        assert not isinstance(ours, str), f"0x{code:X}: {ours}"
        if name.startswith("VCVT from fixed"):  # the manual has these round to nearest, and unicorn follows FPSCR
            state["fpscr"], ours["fpscr"] = (each & ~(3 << 22) for each in (state["fpscr"], ours["fpscr"]))
        theirs = pair.run_theirs(state, length)
        differences = {key: (ours[key], theirs[key]) for key in ours if ours[key] != theirs[key]}
        assert not differences, f"0x{code:X} with { {key: hex(value) for key, value in state.items()} }"


def test_what_we_call_undefined_unicorn_does_too(pair):
    luck, refused, ran = random.Random(1), 0, []
    for _ in range(20 * TRIALS):
        code = luck.randrange(0xE800_0000, 2**32) if luck.random() < 0.9 else luck.randrange(0xB000, 0xE000)
        state = some_state(luck, False) | {f"r{number}": RAM + 0x800 for number in range(13)}
        length = pair.place(code)
        # The manual leaves these stores undefined, but unicorn runs them: signed ones, and those that are based on PC.
        excused = code & 0xFF10_0000 == 0xF900_0000 or code & 0xFF1F_0000 == 0xF80F_0000
        if pair.run_ours(state) == "it ran an undefined instruction" and not excused:
            refused += 1
            with suppress(unicorn.UcError):
                pair.run_theirs(state, length)
                ran.append(hex(code))
    assert refused > 5 * TRIALS and not ran
