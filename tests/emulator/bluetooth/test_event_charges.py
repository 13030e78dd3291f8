import power_figures as figures
import pytest
from pytest import approx
from rig import bench, on_board, warned

from maskloop.scenarios import InputError, load, run

BEACON = {"advertising": {"every": "995 ms", "payload": 23, "connectable": False}}


@pytest.mark.parametrize("row", figures.BLUETOOTH[:4], ids=lambda row: row.about)
def test_an_event_costs_what_nordics_profiler_says(row):
    assert figures.event_coulombs(row.link, row.volts) == approx(row.coulombs, rel=0.05)


@pytest.mark.parametrize(("mcu", "dbm", "more"), [("nrf52832", "+4 dBm", 2.2e-3), ("nrf52840", "8 dBm", 10e-3)])
def test_more_power_costs_the_radios_extra_current_for_the_airtime(mcu, dbm, more):
    quiet, loud = (figures.event_coulombs(BEACON | {"tx_power": power}, 3.0, mcu) for power in ("0 dBm", dbm))
    assert loud - quiet == approx(more * 3 * 312e-6)


def test_the_payload_costs_its_airtime_on_each_phy():
    def more(phy):
        full, empty = ({"connection": {"every": "1 s", "payload": size, "phy": phy}} for size in (200, 0))
        return figures.event_coulombs(full, 3.0, "nrf52840") - figures.event_coulombs(empty, 3.0, "nrf52840")

    assert [more(phy) for phy in ("2M", "1M", "coded")] == approx([200 * 6.4e-3 * byte for byte in (4e-6, 8e-6, 64e-6)])


def test_latency_is_a_longer_interval():
    lazy, slow = ({"connection": each} for each in ({"every": "100 ms", "latency": 9}, {"every": "1 s"}))
    assert figures.event_coulombs(lazy, 3.0) == approx(figures.event_coulombs(slow, 3.0))


def test_the_linear_regulator_costs_about_twice_as_much():
    assert 1.9 < figures.event_coulombs(BEACON | {"dcdc": False}, 3.0) / figures.event_coulombs(BEACON, 3.0) < 2.2


def test_a_beacons_life_and_currents():
    changes = {"firmware.bluetooth": BEACON, "firmware.tasks": "none", "firmware.sleep": "2 uA", "board": "bench"}
    result = run(load("facebit-budget", set=changes | {"power.cell": "cr2032"}))
    assert result.lifetime_s / 3600 == approx(0.218 / (9.84e-6 + 2e-6 + 0.26e-6), rel=0.06) and warned(
        result, "nRF52832's"
    )
    assert result.current_a["sleep"] == approx(2e-6) and 6.7e-3 < result.current_a["peak"] < 10.5e-3
    assert result.tasks["advertising"]["runs"] == approx(result.lifetime_s, rel=1e-4)


def test_python_firmware_pays_the_same_for_an_idle_link():
    def program(hw, _):
        hw.radio.connect(timeout=10)
        hw.sleep(1000)

    _, result = on_board(program, {"phone.finds_after": "0 s", "phone.connection_interval": "1 s"}, seconds=1002)
    assert result.parts_j["radio"] / 1002 == approx(
        3 * figures.event_coulombs({"connection": {"every": "1 s"}}, 3.0), rel=1e-3
    )


@pytest.mark.parametrize(
    ("link", "words"),
    [
        (BEACON | {"tx_power": "8 dBm"}, "-40 to \\+4 dBm"),
        ({"connection": {"every": "1 s", "phy": "coded"}}, "no coded PHY"),
        ({"connection": {"every": "10 ms", "payload": 2000}}, "longer than the interval"),
        ({"advertising": {"every": "1 s", "payload": 40}}, "less than or equal to 31"),
    ],
)
def test_a_link_that_the_radio_cannot_make_is_refused(link, words):
    with pytest.raises(InputError, match=words):
        load("facebit-budget", set={"firmware.bluetooth": link})


def test_a_budget_without_a_link_needs_no_radio():
    assert not run(bench("1 s", sleep="100 uA", cell="cr2032")).warnings
