"""The phone against Zephyr's own controller, whose host is bumble on its UART."""

import io
import os
import shutil
import subprocess
import textwrap
from contextlib import suppress
from itertools import pairwise

import pytest

pytest.importorskip("bumble")
pytest.importorskip("zephyr_4_4_0_hci_uart_nrf52dk_default")
from hci_device import BARE_CHIP, ECHO, ZEPHYR, run_strap

from maskloop.emulator.bluetooth.capture import crc, write_pcap
from maskloop.emulator.bluetooth.cipher import Cipher
from maskloop.scenarios import InputError, load, run

needs_tshark = pytest.mark.skipif(not (shutil.which("tshark") or os.environ.get("CI")), reason="tshark is absent")
ROUGH = {
    "phone": {"connects": True, "pairs": True, "supervision_timeout": "2 s"},
    "faults": [{"kind": "packet-loss", "share": "20 %"}, {"kind": "phone-away", "at": "10 s", "lasts": "5 s"}],
}


def logged(result, *names):
    return result.events[(result.events.kind == "phone") & result.events.name.isin(names)]


def anchors(packets, sender, since=0.0):
    """The first packet of each event, in milliseconds."""
    times = [each.tick / 1e6 for each in packets if each.sender == sender and each.tick > since * 1e9]
    return [after for before, after in pairwise(times) if after - before > 5]


@pytest.fixture(scope="module")
def rough():
    packets = []
    return run_strap("25 s", on_packet=packets.append, **ROUGH), packets


@pytest.fixture
def app(tmp_path):
    def write(body):
        (tmp_path / "app.py").write_text(
            "async def main(phone):\n" + textwrap.indent(textwrap.dedent(body).strip(), "    ")
        )
        return {"app": str(tmp_path / "app.py")}

    return write


def test_it_connects_pairs_and_notifies_through_loss_and_an_absence(rough):
    result, _ = rough
    seen = result.bluetooth
    assert (seen["name"], seen["connections"]) == ("strap", 2)
    assert {"180d", "180f", ECHO} <= set(seen["services"])
    story = logged(result, "connected", "paired", "disconnected", "encrypted")
    assert list(story.name) == ["connected", "paired", "disconnected", "connected", "encrypted"]
    assert story.t_s.iloc[2] == pytest.approx(12, abs=0.1)
    times = logged(result, "notified 2a37").t_s
    assert len(times) == seen["notifications"]["2a37"]
    assert not times.between(10, 15).any()
    # One a second, with none lost and none repeated.
    for stretch in (times[times < 10], times[times > 15]):
        assert len(stretch) >= 6
        assert stretch.diff().dropna().between(0.8, 1.2).all()


def test_standard_services_are_scored_with_no_code(rough):
    result, _ = rough
    rates = result.readings.query("metric == 'heart_rate'")
    assert set(rates.value) == {72}
    assert result.accuracy["heart_rate"]["bias"] == pytest.approx(72 - rates.truth.mean())
    assert result.accuracy["battery_level"]["bias"] == pytest.approx(93 - 100, abs=0.1)
    assert result.delivery["delivered"] == result.delivery["taken"] == len(rates)


def test_a_fifth_of_the_phones_packets_get_no_proper_answer(rough):
    packets = [each for each in rough[1] if each.sender and each.tick > 17e9]
    empty = [(a, b) for a, b in pairwise(packets) if a.sender == "phone"]
    acknowledged = [b.sender == "device" and b.pdu[0] >> 2 & 1 != a.pdu[0] >> 3 & 1 for a, b in empty]
    assert sum(acknowledged) / len(empty) == pytest.approx(0.83, abs=0.06)  # a repeat may be acknowledged already


def test_the_same_seed_gives_the_same_packets(rough):
    again, other = [], []
    run_strap("5 s", on_packet=again.append, **ROUGH)
    run_strap("1 s", on_packet=other.append, seed=1, **ROUGH)
    assert any(each.was_encrypted for each in again)
    assert again == rough[1][: len(again)]
    assert other != again[: len(other)]


@needs_tshark
def test_wireshark_decodes_the_capture(rough):
    write_pcap(capture := io.BytesIO(), rough[1])
    fields = ["_ws.malformed", "btle.crc.incorrect", "btsmp.opcode", "btatt.heart_rate_measurement.value.8"]
    command = ["tshark", "-r", "-", "-T", "fields", *(part for each in fields for part in ("-e", each))]
    lines = subprocess.run(command, input=capture.getvalue(), capture_output=True, check=True).stdout.decode()
    malformed, bad_crc, pairing, rates = (
        set(column) - {""} for column in zip(*(row.split("\t") for row in lines.splitlines()), strict=True)
    )
    assert len(lines.splitlines()) == len(rough[1])
    assert not malformed
    assert not bad_crc
    assert {"0x01", "0x0c", "0x0d"} <= pairing
    assert rates == {"72"}


def test_the_cipher_and_the_crc_match_the_specifications_samples():
    """Bluetooth Core Specification, volume 6, part C, sections 1 and 4.2.1."""
    key, diversifier = "4C68384139F574D836BCF34E9DFB01BF", "0213243546576879ACBDCEDFE0F10213"
    cipher = Cipher(*(bytes.fromhex(each)[::-1] for each in (key, diversifier, "DEAFBABEBADCAB24")))
    assert cipher.seal(3, b"\x06").hex() == "9fcda7f448"
    assert cipher.open(0x07, bytes.fromhex("a34c13a415")) == b"\x06"
    assert cipher.open(0x07, bytes.fromhex("a34c13a415")) is None
    assert crc(b"123456789", 0x555555) == (0xC25A56).to_bytes(3, "little")  # the catalogued check of CRC-24/BLE


def test_the_scenario_sets_interval_latency_and_phy():
    packets, phone = [], {"connects": True, "connection_interval": "50 ms", "latency": 3, "phy": "2M"}
    run_strap("14 s", {"notifies_every": None}, packets.append, phone=phone)
    assert {round(b - a, 3) for a, b in pairwise(anchors(packets, "phone", 11))} == {50}
    assert {round(b - a) for a, b in pairwise(anchors(packets, "device", 11))} == {200}
    assert all(each.is_fast for each in packets[-50:])
    question, answer = next((a, b) for a, b in pairwise(packets[-50:]) if b.sender == "device")
    assert answer.tick - question.tick == pytest.approx(44_000 + 150_000, abs=2000)


@pytest.mark.parametrize("by_l2cap", [True, False])
@pytest.mark.parametrize(("phone", "interval"), [({}, 100), ({"connection_interval": "30 ms"}, 30)])
def test_the_image_gets_the_interval_it_asks_for_unless_the_scenario_set_one(phone, interval, by_l2cap):
    async def ask(connection):
        with suppress(Exception):
            await connection.update_parameters(100, 200, 0, 4000, use_l2cap=by_l2cap)

    packets = []
    result = run_strap("3 s", {"on_connection": ask}, packets.append, phone={"connects": True} | phone)
    assert {round(b - a) for a, b in pairwise(anchors(packets, "device", 2))} == {interval}
    assert any("grants_requests" in warning for warning in result.warnings) == bool(phone)


def test_an_app_writes_reads_waits_reports_and_comes_back(app):
    phone = app(f"""
        await phone.subscribe("{ECHO.upper()}")
        await phone.write("{ECHO}", bytes(range(240)))
        assert await phone.notification("{ECHO}") == bytes(range(240)) == await phone.read("{ECHO}")
        before = phone.now
        assert await phone.notification("{ECHO}", timeout=0.5) is None
        assert abs(phone.now - before - 0.5) < 1e-6
        phone.report("breath_rate", (await phone.read("2A19"))[0])
        await phone.disconnect(stay_away=2)
    """)
    result = run_strap("7 s", {"secret": True, "passkey": 4711}, phone=phone | {"passkey": 4711})
    assert not result.findings
    assert list(result.readings.query("metric == 'breath_rate'").value) == [93, 93]
    story = logged(result, "connected", "paired", "disconnected")
    assert list(story.name) == ["connected", "paired", "disconnected", "connected", "disconnected"]
    assert 1.9 < story.t_s.iloc[3] - story.t_s.iloc[2] < 2.3
    assert "2a37" not in result.bluetooth["notifications"]


def test_a_wrong_passkey_is_named():
    result = run_strap("3 s", {"passkey": 1}, phone={"connects": True, "pairs": True, "passkey": 2})
    assert logged(result, "paired").empty
    assert any("could not pair" in warning for warning in result.warnings)


def test_a_failed_assertion_in_the_app_is_a_finding(app):
    (finding,) = run_strap("2 s", phone=app("assert await phone.read('2a19') == b'd', 'not full'")).findings
    assert "app.py:2: AssertionError: not full" in finding["message"]


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("await phone.read('2a38')", r"app.py:2: GattError: the device has no characteristic '2a38'. It has .*2a37"),
        ("await phone.write('2a19', 'text')", "app.py:2: GattError: write takes up to 512 bytes"),
        ("while True: await phone.sleep(0)", "loops without letting time pass"),
    ],
)
def test_a_mistake_in_the_app_names_its_line(app, body, message):
    with pytest.raises(InputError, match=message):
        run_strap("2 s", phone=app(body))


def test_by_default_the_phone_only_listens():
    seen = run_strap("2.5 s").bluetooth
    assert (seen["name"], seen["connections"], seen["services"]) == ("strap", 0, [])
    assert 18 <= seen["advertising_events"] <= 21


def test_the_phone_is_in_range_only_in_its_hours():
    phone = {"connects": True, "in_range": [{"from": "00:00:02", "to": "00:00:04"}], "supervision_timeout": "1 s"}
    story = logged(run_strap("6 s", phone=phone), "connected", "disconnected")
    assert list(story.t_s) == pytest.approx([2.1, 5], abs=0.15)


def test_the_link_times_out_while_the_chip_has_no_power():
    cut = [{"kind": "power-cut", "at": "2 s", "lasts": "3 s"}]
    result = run_strap("6 s", phone={"connects": True, "supervision_timeout": "1 s"}, faults=cut)
    assert list(logged(result, "disconnected").detail) == ["timed out"]


@pytest.mark.parametrize(
    ("phone", "message"),
    [
        ({"connection_interval": "5 ms"}, "7.5 ms to 4 s"),
        ({"connection_interval": "1 s", "latency": 20}, "must exceed twice the interval"),
        ({"phy": "coded"}, "1M"),
    ],
)
def test_terms_that_bluetooth_forbids_are_refused(phone, message):
    with pytest.raises(InputError, match=message):
        load(BARE_CHIP, set={"firmware.model": ZEPHYR, "phone": {"connects": True} | phone})


def test_no_connection_is_explained():
    result = run(load(BARE_CHIP, duration="1 s", set={"firmware.model": ZEPHYR, "phone.connects": True}))
    assert "The phone made no connection: the image did not advertise." in result.warnings
