"""The core and its peripherals. Expected values are the ARMv7-M manual's, the chips' datasheets' or hand arithmetic."""

import itertools
import re
import struct
import zlib

import pytest
from image_rig import ENGINES, FOLDER, case, needs_gcc, program, run_image, said
from images import PROGRAMS, build_program
from rig import imbalance, warned

CASES = (PROGRAMS / "cases.c").read_text("utf-8").splitlines()
RUNNING_W, ASLEEP_W = 3.7e-3 * 3, (1.2 + 0.32 + 0.25 + 0.1) * 1e-6 * 3  # idle, RAM, slow crystal and RTC
BATTERY_FREE = {
    "cell": None,
    "storage": {"capacitance": "3 mF", "initial": "3.1 V"},
    "harvesters": {"panel": {"kind": "solar"}},
}
SUNNY = [{"from": "00:00", "to": "08:00", "light": "2000 lux"}]


@pytest.mark.parametrize("engine", ENGINES)
def test_exceptions_follow_the_architecture(engine):
    got = said(run_image(program("exceptions"), engine=engine))
    expected = {
        "nested": 123,  # the urgent handler runs inside the other
        "grouped": 132,  # and after it, once they share a group
        "primask": 921,
        "basepri": 291,
        "s0": 1.5,
        "exc_return": 0xED,  # to thread mode and the process stack, with floats
        "svc_then_pendsv": 45,
        "floats_kept": 1,
        "wakes": 3,
        "boots": 2,
        "nvic_after_reset": 0,
    }
    assert {name: got[name] for name in expected} == expected
    assert got["wfe_us"] == (1000 if engine == "renode" else 1003)  # waking takes 3 us
    assert got["us_per_systick"] == pytest.approx(6400 / 64, rel=0.02)
    if engine != "renode":  # Renode's WFE sleeps even when an event is waiting
        assert got["wfe_rounds"] == 2


@pytest.mark.parametrize("compiler", ["zig", pytest.param("gcc", marks=needs_gcc)])
def test_a_whole_program_computes_what_it_does_on_unicorn_and_in_python(compiler):
    image = build_program("computing", FOLDER, compiler)
    ours, theirs = (run_image(image, "10 ms", engine).readings.value[:3].tolist() for engine in ("embedded", "unicorn"))
    words = itertools.accumulate(range(256), lambda seed, _: (seed * 1664525 + 1013904223) % 2**32, initial=1)
    assert ours == theirs and ours[2] == zlib.crc32(struct.pack("<256I", *sorted(list(words)[1:]))) >> 8


@pytest.mark.parametrize("engine", ENGINES)
def test_peripherals(engine):
    result = run_image(program("peripherals"), engine=engine, power={"storage": {"initial": "2.5 V"}})
    got = said(result)
    assert not result.findings
    assert (got["spi_identity"], got["twim_identity"], got["twim_amount"]) == (0x6A, 0x33, 6)
    assert (got["twim_errorsrc"], got["pin_after_read"], got["toggled_pin"]) == (2, 0, 1)
    assert (got["erased"], got["uicr"], got["part"]) == (1, 1234, 0x52832)
    assert got["spi_us"] == pytest.approx(16 / 0.125, abs=3)
    assert got["data_ready_us"] == pytest.approx(1e6 / 52, abs=3)
    assert got["stretched_us"] == pytest.approx(7000 + 19 * 10, abs=20)  # a conversion, two bytes and a stop
    assert got["seven_toggles_us"] == pytest.approx(700, abs=3)
    assert 15e6 / 32768 < got["overflow_us"] < 16e6 / 32768 + 2
    assert got["capacitor_code"] == pytest.approx(2.5 / 2.8 / 2.4 * 4096, abs=2)
    assert got["vdd_code"] == round(2.2 / 3.6 * 4096)
    assert got["random_mean"] == pytest.approx(127.5, abs=3 * 74 / 8)
    assert result.accuracy["mask_temperature"]["mae"] < 0.05
    assert [each.count("QDEC") for each in result.warnings if "not modelled" in each] == [1]
    if engine != "renode":
        assert got["written_twice"] == 0xF0F0 & 0xFF00
        assert warned(result, "had not erased")


@pytest.mark.parametrize(
    ("letter", "words"),
    [
        ("0", "wrote to 0x00000000 in flash"),
        ("u", "undefined instruction"),
        ("j", "jumped to 0x30000000"),
        ("e", "even address"),
        ("r", "stack overflowed"),
        ("k", "BKPT"),
        ("s", "SVC while that exception was masked"),
        ("f", "FPU without enabling"),
    ],
)
def test_hard_faults_name_their_cause_and_line(letter, words):
    result = run_image(case(letter))
    (finding,) = result.findings
    assert (finding["kind"], finding["fatal"]) == ("hard-fault", True)
    assert words in finding["message"]
    line = CASES[int(finding["where"].removeprefix("cases.c:")) - 1]
    assert re.search({"0": "wild store", "r": "depth"}.get(letter, f"case '{letter}'"), line)
    assert result.simulated_s < 0.01


@pytest.mark.parametrize("engine", ENGINES)
def test_a_wild_store_gives_address_function_and_line(engine):
    line = 1 + next(row for row, text in enumerate(CASES) if "the wild store" in text)
    (finding,) = run_image(case("w"), engine=engine).findings
    assert re.match(rf"it wrote to 0x30000000, .* at 0x\w{{8}} in scribble \(cases.c:{line}\)", finding["message"])
    if engine != "renode":
        assert re.findall(r"called from (\w+)", finding["message"]) == ["main", "Reset_Handler"]


@pytest.mark.parametrize("engine", ENGINES)
def test_an_undefined_instruction_is_a_hard_fault(engine):
    (finding,) = run_image(case("u"), engine=engine).findings
    assert finding["kind"] == "hard-fault"
    assert "in main (cases.c:" in finding["message"]


@pytest.mark.parametrize(("letter", "kind"), [("d", "dma"), ("b", "booting")])
def test_misused_hardware_is_a_finding(letter, kind):
    (finding,) = run_image(case(letter)).findings
    assert finding["kind"] == kind
    assert re.fullmatch(r"\w+\.[ch]:\d+", finding["where"])


@pytest.mark.parametrize(
    ("letter", "core", "peripherals"),
    [
        ("z", ASLEEP_W, 0),
        ("O", 0.3e-6 * 3, 0),
        ("T", ASLEEP_W, 405e-6 * 3),
        ("X", ASLEEP_W, 250e-6 * 3),
        ("S", RUNNING_W, 0),
        ("I", RUNNING_W, 0),
        ("L", 2 * 3.7e-3 * 2.2, 0),
    ],
)
def test_energy_follows_what_is_left_on(letter, core, peripherals):
    result = run_image(case(letter), "1000 s")
    assert result.parts_j["core"] == pytest.approx(1000 * core, rel=0.01)
    assert result.parts_j["peripherals"] == pytest.approx(1000 * peripherals, rel=0.01)
    assert imbalance(result) < 1e-6


@pytest.mark.parametrize(
    ("letter", "seconds"),
    [("P", 100), ("F", 100), ("C", 0.25), ("D", 10)],
)
def test_waiting_loops_are_skipped_but_paid_for(letter, seconds):
    """At full length each would take the best part of an hour."""
    result = run_image(case(letter), "200 s")
    (done,) = result.readings.t_s
    assert done == pytest.approx(seconds + 0.0017, abs=0.0002)
    assert result.parts_j["core"] == pytest.approx(seconds * RUNNING_W + (200 - seconds) * ASLEEP_W, rel=0.002)


def test_a_polling_loop_that_counts_is_not_skipped():
    result = run_image(case("N"), "200 s")
    assert said(result) == {"done": 5000}
    assert result.readings.t_s[0] < 0.01


@pytest.mark.parametrize(("soc", "hertz"), [({}, 64e6), ({"cycles_per_instruction": 2}, 32e6)])
def test_energy_by_function_is_cycles_times_their_cost(soc, hertz):
    joules = run_image(case("J"), soc=soc).details["by_function_j"]
    each_instruction = 1000 / hertz * RUNNING_W
    assert 100 <= joules["small_job"] / each_instruction < 110  # with the compiler's way in and out
    assert joules["large_job"] - joules["small_job"] == pytest.approx(200 * each_instruction, rel=0.003)


@pytest.mark.parametrize("engine", ENGINES)
def test_the_watchdog_resets_the_core_and_ram_survives(engine):
    result = run_image(case("W"), "2 s", engine)
    rows = result.readings.pivot_table("value", result.readings.t_s.round(1), "metric")
    assert rows.to_dict("index") == {
        0.0: {"boots": 1, "ram_kept": 0, "reason": 0},
        1.5: {"boots": 2, "ram_kept": 1, "reason": 2},
    }
    assert [finding["kind"] for finding in result.findings] == ["watchdog"]


def test_the_watchdog_runs_through_a_requested_reset_even_after_a_wake_from_system_off():
    result = run_image(case("Q"), "2 s")
    assert list(result.readings.query("metric == 'reason'").value) == [0, 0x10000, 0x10004, 0x10006]
    assert [(finding["kind"], round(finding["t_s"], 1)) for finding in result.findings] == [("watchdog", 1.0)]


def test_a_brown_out_loses_ram_and_keeps_flash():
    result = run_image(case("B"), "60 s", power=BATTERY_FREE, day=SUNNY)
    values = {name: list(rows.value) for name, rows in result.readings.groupby("metric")}
    assert result.power["brownouts"] >= 3
    assert values["boots"] == list(range(1, len(values["boots"]) + 1))
    assert len(values["boots"]) >= result.power["brownouts"]
    assert set(values["ram_kept"]) == set(values["reason"]) == {0}
    assert imbalance(result) < 1e-6


def test_a_drifting_clock_reaches_the_rtc():
    drift = [{"kind": "clock-drift", "at": "0 s", "by": "1 %"}]
    assert run_image(case("P"), "200 s", faults=drift).readings.t_s[0] == pytest.approx(100 / 1.01, abs=0.01)


def test_the_phone_hears_one_copy_of_a_sound_advertisement():
    result = run_image(case("A"))
    heard = result.events.query("kind == 'phone'")
    assert list(zip(heard.name, heard.detail, strict=True)) == [("characteristic 9", b"hi".hex())]
    assert warned(result, "the crystal was not running")
    on_air = 8e-6 * (1 + 4 + 2 + 13 + 3) + 6e-6  # preamble, address, header, payload, CRC; disable
    assert result.parts_j["radio"] == pytest.approx(4 * (140e-6 * 5.4e-3 + on_air * 7.1e-3) * 3, rel=0.001)
