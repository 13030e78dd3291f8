"""UF2, MCUboot's header, applications at an offset, and several files together."""

import struct
from importlib.resources import files

import pytest
from image_rig import write_hex

from maskloop.emulator.nrf52.image import Placed, read_image
from maskloop.emulator.nrf52.memory_map import NRF52832
from maskloop.scenarios import InputError, load, run

HEADER = struct.pack("<IIH", 0x96F3B83D, 0, 0x200).ljust(0x200, b"\0")


def printer(origin, letter):
    """Writes a letter by semihosting, and sleeps."""
    code = struct.pack("<6H", 0x2003, 0xA102, 0xBEAB, 0xBF30, 0xE7FD, 0) + letter.encode().ljust(4)
    return struct.pack("<II", 0x20001000, origin + 9) + code


def loader(application):
    """Writes an L, and jumps to the application's reset handler."""
    code = struct.pack("<6H", 0x2003, 0xA102, 0xBEAB, 0x4802, 0x6840, 0x4700) + b"L   " + struct.pack("<I", application)
    return struct.pack("<II", 0x20001000, 9) + code


def uf2(address, data, family=0x1B57745F):
    """As microsoft/uf2 describes it."""
    pieces = [data[start : start + 256] for start in range(0, len(data), 256)]
    return b"".join(
        struct.pack("<8I", 0x0A324655, 0x9E5D5157, 0x2000, address + 256 * n, len(piece), n, len(pieces), family)
        + piece.ljust(476, b"\0")
        + struct.pack("<I", 0x0AB16F30)
        for n, piece in enumerate(pieces)
    )


@pytest.mark.parametrize(
    ("name", "content", "at"),
    [
        ("app.uf2", uf2(0x26000, printer(0x26000, "A").ljust(700)), ""),
        ("APP.UF2", uf2(0x100, b"other", 0xE48BFF56) + uf2(0x26000, printer(0x26000, "A")), ""),
        ("app.bin", printer(0x26000, "A"), "@0x26000"),
        ("app.signed.bin", HEADER + printer(0xC200, "A"), ""),
    ],
)
def test_an_application_at_an_offset_boots(maskloop, tmp_path, name, content, at):
    (tmp_path / name).write_bytes(content)
    status, out, err = maskloop("boot", name + at, "--duration", "10 ms")
    assert (status, out) == (0, "A")
    assert "after a boot loader" in " ".join(err.split())


@pytest.mark.parametrize("offset", [0, 0xC000, 0x27000])
def test_a_raw_files_address_is_worked_out_from_its_code(tmp_path, offset):
    package = pytest.importorskip("zephyr_4_4_0_hci_uart_nrf52dk_default")
    flash = read_image(files(package) / "firmware.hex").flash.rstrip(b"\xff")
    words = struct.unpack_from(f"<{len(flash) // 4}I", flash)
    moved = [word + offset if word & 1 and 0x100 < word < len(flash) else word for word in words]
    (tmp_path / "app.bin").write_bytes(struct.pack(f"<{len(moved)}I", *moved))
    assert read_image(tmp_path / "app.bin").origin == offset


def test_a_boot_loader_starts_its_application(maskloop, tmp_path):
    write_hex(tmp_path / "boot.hex", {0: loader(0xC200)})
    write_hex(tmp_path / "app.signed.hex", {0xC000: HEADER + printer(0xC200, "A")})
    (tmp_path / "settings.bin").write_bytes(b"data")
    for order in (("boot.hex", "app.signed.hex"), ("app.signed.hex", "settings.bin@0x70000", "boot.hex")):
        status, out, err = maskloop("boot", *order, "--duration", "10 ms")
        assert (status, out, "boot loader" in err) == (0, "LA", False)
    firmware = "{model: app.signed.hex, also_load: [boot.hex, {file: settings.bin, at: 0x70000}]}"
    (tmp_path / "mine.yaml").write_text(f"extends: facebit-worn\nduration: 10 ms\nfirmware: {firmware}\n")
    (tmp_path / "again.yaml").write_text(load(tmp_path / "mine.yaml").to_yaml())
    assert any("semihosting" in warning for warning in run(tmp_path / "again.yaml").warnings)


def test_an_overlap_is_refused_by_name(tmp_path):
    first = write_hex(tmp_path / "boot.hex", {0: loader(0x10).ljust(0x1010)})
    second = write_hex(tmp_path / "app.hex", {0x1000: printer(0x1000, "A")})
    with pytest.raises(InputError, match=r"boot.hex and .*app.hex overlap from 0x1000"):
        read_image(second, others=[Placed(first)])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"hello", "not a UF2 file"),
        (uf2(0, printer(0, "A").ljust(700))[:1100], "truncated: 2 of 3 blocks"),
        (uf2(0, printer(0, "A"))[:-1] + b"x", "damaged"),
        (uf2(0, printer(0, "A"), 0xE48BFF56), "0xE48BFF56, is no nRF52"),
        (uf2(0, printer(0, "A"), 0xADA52840), "hardware.mcu: nrf52840"),
    ],
)
def test_a_bad_uf2_is_refused(tmp_path, content, message):
    (tmp_path / "app.uf2").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_image(tmp_path / "app.uf2", NRF52832)
