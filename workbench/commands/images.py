"""Commands for compiled firmware."""

import re
import sys
from pathlib import Path
from typing import Annotated

import typer

from ...sim.errors import InputError, quote
from .options import (
    Gdb,
    Json,
    Seed,
    Set,
    Source,
    exit_if_failed,
    load_scenario,
    overrides,
    print_json,
    to_standard_error,
)

commands = typer.Typer()
_ESCAPES = {b"n": b"\n", b"r": b"\r", b"t": b"\t", b"0": b"\0", b"\\": b"\\"}


@commands.command()
def build(
    out: Annotated[Path, typer.Option(metavar="FILE", help="The image to write, like app.elf.")],
    source: Annotated[
        Path | None, typer.Argument(help="A folder from `maskloop template`. By default, FaceBit.")
    ] = None,
    target: Annotated[
        str, typer.Option(help="board, hil for a board in the loop, or host to stand in for it.")
    ] = "board",
    compiler: Annotated[str, typer.Option(help="zig or gcc.")] = "zig",
    define: Annotated[
        list[str] | None, typer.Option("--define", "-D", metavar="NAME=VALUE", help="Repeatable.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Compile C firmware for the nRF52832."""
    from ..images import build as compile_image

    path = compile_image(out, source, target=target, compiler=compiler, defines=define or ())
    if as_json:
        print_json({"path": str(path)})
    else:
        print(f"Wrote {path}.")


@commands.command()
def boot(
    image: Annotated[
        Path, typer.Argument(help="An .elf, .hex, .uf2 or .bin for an nRF52. A .bin may end in @ADDRESS.")
    ],
    others: Annotated[list[Path] | None, typer.Argument(help="Flashed with it, such as its boot loader.")] = None,
    duration: Annotated[str, typer.Option(metavar="T", help="Simulated time to run for.")] = "2 s",
    send: Annotated[
        str, typer.Option(metavar="TEXT", help=r"Sent to the UART. Takes \n, \r, \t, \0, \\ and \xNN.")
    ] = "",
    send_at: Annotated[
        str | None, typer.Option(metavar="T", help="By default 0.5 s, or half of a shorter run.")
    ] = None,
    in_hex: Annotated[bool, typer.Option("--hex", help="Read --send, and print the UART, as hexadecimal.")] = False,
    scenario: Annotated[str, typer.Option(help="The board and wearer to boot it on.")] = "facebit-worn",
    gdb: Gdb = None,
    changes: Set = None,
    seed: Seed = None,
    as_json: Json = False,
) -> None:
    """Run an image, and print what it writes to its UART, to RTT and by semihosting."""
    from ..images import boot as run_image
    from ..reports.summary import bluetooth_line

    def show(data: bytes) -> None:
        sys.stdout.buffer.write(data)
        sys.stdout.buffer.flush()

    booted = run_image(
        image,
        duration=duration,
        send=_bytes_of(send, in_hex),
        send_at=send_at,
        scenario=scenario,
        set=overrides(changes),
        seed=seed,
        on_uart=None if as_json or in_hex else show,
        also_load=others or (),
        on_probe=None if as_json or in_hex else show,
        gdb=gdb,
    )
    result = booted.result
    if as_json:
        texts = {name: getattr(booted, name).decode(errors="replace") for name in ("uart", "rtt", "semihosting")}
        print_json(result.to_dict() | texts | {"uart_hex": booted.uart.hex(" ")})
    else:
        if in_hex:
            print(booted.uart.hex(" "))
        silent = [] if booted.uart or booted.rtt or booted.semihosting else ["The image wrote nothing to its UART."]
        if heard := bluetooth_line(result):
            to_standard_error([("Bluetooth", heard)])
        to_standard_error([("Warning", warning) for warning in (*silent, *result.warnings)])
    exit_if_failed(result, shown=False)


@commands.command()
def hil(
    port: Annotated[str, typer.Option(help="The board's serial port, like /dev/ttyACM0 or COM3.")],
    scenario: Source = "facebit-worn",
    baud: int = 115200,
    lockstep: Annotated[
        bool, typer.Option("--lockstep", help="Skip the board's sleeps, and wait for its work.")
    ] = False,
    deadline: Annotated[str, typer.Option(metavar="T", help="An answer that takes longer is late.")] = "5 ms",
    timeout: Annotated[str, typer.Option(metavar="T", help="The silence that means the board has gone.")] = "5 s",
    ppk2: Annotated[str | None, typer.Option(metavar="PORT", help="A PPK2 that measures the board's current.")] = None,
    supply: Annotated[str | None, typer.Option(metavar="V", help="The board's voltage at the PPK2, like 3V.")] = None,
    changes: Set = None,
    seed: Seed = None,
    duration: Annotated[str | None, typer.Option(metavar="T", help="Like 10min.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write the result, tables and report here.")] = None,
    as_json: Json = False,
) -> None:
    """Let a real board's firmware sample the simulated wearer, over a serial line."""
    from ..files import save
    from ..images import hil as serve
    from ..reports.terminal import print_summary, progress_bar
    from ..safe_writing import check_folder

    loaded = load_scenario(scenario, changes, seed, duration)
    if out:
        check_folder(out)
    with progress_bar() as progress:
        session = serve(
            loaded,
            port,
            baud=baud,
            lockstep=lockstep,
            deadline=deadline,
            timeout=timeout,
            ppk2=ppk2,
            supply=supply,
            progress=progress,
        )
    if out:
        save(session.result, out)
    if as_json:
        print_json(session.to_dict())
    else:
        print_summary(session.result, out / "report.html" if out else None)
        print(f"The board made {session.requests} requests. Late answers: {session.late}.")
    if session.failure:
        raise InputError(f"{session.failure}. The results cover the first {session.result.simulated_s:.1f} s.")
    exit_if_failed(session.result, shown=not as_json)


def _bytes_of(text: str, in_hex: bool) -> bytes:
    def unescape(match: re.Match[bytes]) -> bytes:
        return _ESCAPES[match[1]] if len(match[1]) < 3 else bytes.fromhex(match[1][1:].decode())

    try:
        if in_hex:
            return bytes.fromhex(text)
        return re.sub(rb"\\(x[0-9a-fA-F]{2}|.?)", unescape, text.encode(errors="surrogateescape"))
    except (ValueError, KeyError):
        form = "pairs of digits, like '01 03 0c 00'" if in_hex else r"only the escapes \n, \r, \t, \0, \\ and \xNN"
        raise InputError(f"--send {quote(text)}: write {form}.") from None
