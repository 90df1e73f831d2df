"""Writes frames in any of the formats that can be read."""

import io
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO

import numpy as np
from numpy.lib import format as npy

from sscl_model import InputError
from sscl_model.bits import Array
from sscl_model.host.atomic import STANDARD_STREAM, atomic_output

from .binary import MAX_MAT_VALUES, RAW_TYPES
from .source import FORMATS, format_of_suffix

VARIABLE = "frames"


def write_frames(
    path: str | Path, batches: Iterable[Array], count: int, form: str | None = None
) -> None:
    """Write `count` frames, one a row, atomically. Without `form`, the suffix chooses."""
    form = form or ("text" if path == STANDARD_STREAM else format_of_suffix(path))
    if form not in FORMATS:
        raise InputError(
            f"{path}: its suffix names no format: give --output-format ({', '.join(FORMATS)})"
        )
    with atomic_output(path) as stream:
        if form == "npy":
            _write_npy(stream, batches, count)
        elif form == "npz":
            member = zipfile.ZipInfo(f"{VARIABLE}.npy")
            with (
                zipfile.ZipFile(stream, "w") as zipped,
                zipped.open(member, "w", force_zip64=True) as data,
            ):
                _write_npy(data, batches, count)
        elif form == "mat":
            _write_mat(stream, batches, count)
        elif form in ("coe", "mif"):
            stream.writelines(map(str.encode, _memory_file(batches, count, form)))
        else:
            delimiter = "\t" if Path(path).suffix.lower() == ".tsv" else ","
            for batch in batches:
                stream.write(_flat_bytes(batch, form, delimiter))


def hex_lines(batch: Array) -> str:
    """One two's complement byte a word and one frame a line, for `$readmemh`."""
    return "".join(frame.astype(np.int8).tobytes().hex(" ") + "\n" for frame in batch)


def _flat_bytes(batch: Array, form: str, delimiter: str) -> bytes:
    real = batch.dtype.kind == "f"
    if form not in ("text", "f32", "f64"):
        _check_integers(batch, form)
    if form == "memb":
        # A bit stands alone, since a longer word would be read back as several.
        digits = 1 if batch.dtype.kind == "u" else 8
        return "".join(f"{value & 0xFF:0{digits}b}\n" for value in batch.ravel().tolist()).encode()
    if form == "hex":
        return hex_lines(batch).encode()
    if form == "text":
        text = io.BytesIO()
        # Nine digits give back every float32 exactly.
        np.savetxt(text, batch, "%.9g" if real else "%d", delimiter)
        return text.getvalue()
    return batch.astype(RAW_TYPES[form]).tobytes()


def _check_integers(batch: Array, form: str) -> None:
    if batch.dtype.kind == "f":
        raise InputError(f"the {form} format holds integers: add --quantized, or use .npy or .f32")


def _memory_file(batches: Iterable[Array], count: int, form: str) -> Iterator[str]:
    """One byte a word, in hex."""
    address = 0
    for batch in batches:
        _check_integers(batch, form)
        words = hex_lines(batch).split()
        if form == "coe":
            header = "memory_initialization_radix=16;\nmemory_initialization_vector=\n"
            yield (",\n" if address else header) + ",\n".join(words)
        else:
            if not address:
                yield f"WIDTH=8;\nDEPTH={count * batch.shape[1]};\n"
                yield "ADDRESS_RADIX=UNS;\nDATA_RADIX=HEX;\nCONTENT BEGIN\n"
            yield "".join(f"{at} : {word};\n" for at, word in enumerate(words, address))
        address += len(words)
    yield ";\n" if form == "coe" else "END;\n"


def _write_npy(stream: IO[bytes], batches: Iterable[Array], count: int) -> None:
    for index, batch in enumerate(batches):
        if index == 0:
            shape = (count, batch.shape[1])
            header = {"descr": batch.dtype.str, "fortran_order": False, "shape": shape}
            npy.write_array_header_1_0(stream, header)
        stream.write(batch.tobytes())


def _write_mat(stream: IO[bytes], batches: Iterable[Array], count: int) -> None:
    from scipy.io import savemat

    kept = []
    for batch in batches:
        if count * batch.shape[1] > MAX_MAT_VALUES:
            raise InputError(f"a .mat file is limited to {MAX_MAT_VALUES} values: use .npy or .f32")
        kept.append(batch)
    content = io.BytesIO()
    savemat(content, {VARIABLE: np.concatenate(kept)})
    stream.write(content.getbuffer())
