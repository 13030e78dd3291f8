"""Live current from Nordic's Power Profiler Kit II, wired as an ampere meter in the board's supply."""

import threading
import time
from contextlib import suppress

from ...sim.errors import InputError
from ...sim.extras import require
from .serial_line import LineFailure

_SAMPLE_BYTES = 4
_GLANCE_S, _LONGEST_SILENCE_S = 0.02, 1.0


class PowerProfiler:
    def __init__(self, port: str, volts: float) -> None:
        api = require("ppk2_api.ppk2_api", "hil", "Reading a PPK2")
        self._port, self._volts = port, volts
        try:
            self._kit = kit = api.PPK2_API(port, timeout=_GLANCE_S, write_timeout=60, exclusive=True)
            kit.stop_measuring()  # samples from an earlier run would be taken for its calibration
            time.sleep(0.1)
            kit.ser.reset_input_buffer()
            calibrated = kit.get_modifiers()
        except (OSError, ValueError) as error:
            raise InputError(
                f"--ppk2 {port}: cannot use it ({error}). Check the port, and close nRF Connect."
            ) from None
        if not calibrated:
            kit.ser.close()
            raise InputError(f"--ppk2 {port}: no PPK2 answered there. Check the port.")
        kit.use_ampere_meter()
        kit.set_source_voltage(round(1000 * volts))  # as a meter it supplies nothing, but its calibration needs this
        kit.toggle_DUT_power("ON")
        kit.start_measuring()
        self._lock, self._closing = threading.Lock(), threading.Event()
        self._sum = self._mean = 0.0
        self._count, self._silence = 0, 0.0  # counted in empty reads, since this process may be held up
        # It streams 100,000 samples a second, which the port cannot hold while a request is being answered.
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def watts(self) -> float:
        """The mean since the last call."""
        with self._lock:
            if self._count:
                self._mean, self._sum, self._count = self._sum / self._count, 0.0, 0
            elif self._silence > _LONGEST_SILENCE_S or not self._reader.is_alive():
                raise LineFailure(f"the PPK2 on {self._port} has stopped sending samples. Check its cable")
        return max(self._mean, 0.0) * 1e-6 * self._volts

    def close(self) -> None:
        self._closing.set()
        self._reader.join()
        with suppress(OSError):
            if self._kit.ser.in_waiting >= 0:  # raises if it has been unplugged, where the library would only log
                self._kit.stop_measuring()
        self._kit.ser.close()

    def _read(self) -> None:
        data = b""
        with suppress(OSError):
            while not self._closing.is_set():
                heard = self._kit.ser.read(max(self._kit.ser.in_waiting, _SAMPLE_BYTES))
                data, self._silence = data + heard, 0.0 if heard else self._silence + _GLANCE_S
                if whole := len(data) - len(data) % _SAMPLE_BYTES:
                    microamps, data = self._kit.get_samples(data[:whole])[0], data[whole:]
                    with self._lock:
                        self._sum, self._count = self._sum + sum(microamps), self._count + len(microamps)
