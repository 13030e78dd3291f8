"""Runs a user's own Python firmware."""

import inspect
import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from copy import deepcopy
from typing import Any

from ...emulator.interface import Hardware
from ...sim.errors import InputError
from ...sim.user_code import UserCode
from .. import installed
from ..reading.python import PythonFirmware
from ..rig import Outcome, Rig


def run_python(firmware: PythonFirmware, rig: Rig) -> Outcome | None:
    code = UserCode(firmware.model, "main")

    def boot(hw: Hardware) -> None:
        rig.board.settings = deepcopy(firmware.settings)
        _checked(code, code.fresh())(hw)  # a reset clears its globals, as it does RAM

    def run() -> None:
        with code.importing(), redirect_stdout(sys.stderr):
            rig.board.run(boot, firmware.patience)

    return installed.hosts()[firmware.host](rig, firmware.settings, run) if firmware.host else run()


def _checked(code: UserCode, main: Callable[..., Any]) -> Callable[[Hardware], None]:
    if inspect.iscoroutinefunction(main) or inspect.isgeneratorfunction(main):
        raise InputError(
            f"{code.path}: '{code.name}' must be a plain function. Calls on hw block: use no yield or async."
        )
    try:
        inspect.signature(main).bind(None)
    except TypeError:
        raise InputError(f"{code.path}: '{code.name}' must take one argument. Write 'def {code.name}(hw):'.") from None
    return main
