"""A learned model's numbers in a NumPy archive, which holds no pickle."""

import os
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

SYNTHETIC, RECORDINGS = "synthetic data", "recordings"
"""What `about["trained_on"]` says."""
DAMAGE = (ValueError, TypeError, KeyError, EOFError, MemoryError, RuntimeError, zipfile.BadZipFile, zlib.error)
"""What reading a file that is no sound archive may raise."""
_MOST_BYTES = 2**26


class Stored(NamedTuple):
    arrays: dict[str, np.ndarray]
    about: dict[str, str]


def save(path: str | os.PathLike[str], arrays: Mapping[str, Any], about: Mapping[str, str]) -> None:
    """`about` names the `model`, and what it was `trained_on`."""
    with Path(path).open("wb") as file:
        np.savez_compressed(file, about=np.array(list(about.items()), str).reshape(-1, 2), **arrays)


@contextmanager
def opened(path: str | os.PathLike[str], most_bytes: int) -> Iterator[Any]:
    """The archive's arrays by name, unless they would unpack to more than `most_bytes`."""
    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > most_bytes:
            raise ValueError("it is too large")
    with np.load(path, allow_pickle=False) as file:
        yield file


def about_in(file: Any) -> dict[str, str]:
    return {str(key): str(text) for key, text in file["about"].tolist()}


def load(path: str | os.PathLike[str], model: str) -> Stored:
    try:
        with opened(path, _MOST_BYTES) as file:
            about = about_in(file)
            if about.get("model") != model:
                raise ValueError(f"it holds {about.get('model', 'something else')}")
            arrays = {name: file[name].astype(float) for name in file.files if name != "about"}
        if not all(np.isfinite(array).all() for array in arrays.values()):
            raise ValueError("some of its numbers are not finite")
    except OSError as error:
        raise ValueError(f"{path}: cannot read it ({error.strerror or error}). Check the path.") from None
    except DAMAGE as error:
        raise refusal(path, model, str(error)) from None
    return Stored(arrays, about)


def refusal(path: str | os.PathLike[str], model: str, cause: str) -> ValueError:
    return ValueError(f"{path}: this is no model of {model} ({cause}). Make one with 'maskloop train {model}'.")
