"""A file's bytes, from a local path or an fsspec URL."""

import gzip
import hashlib
from pathlib import Path

from jaxgrid.errors import InputError


def read_bytes(path: str) -> bytes:
    """The file's contents, gunzipped."""
    try:
        data = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}.") from None
    return gzip.decompress(data) if data[:2] == b"\x1f\x8b" else data


def digest(path: str) -> str:
    """A hash of the file's contents."""
    return hashlib.sha256(read_bytes(path)).hexdigest()
