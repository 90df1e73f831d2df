"""Every ordinary form of a file gives the clean file's frames, or a message naming the cause."""

import gzip
import io
import tracemalloc

import numpy as np
import pytest
from scipy.io import savemat

from sscl_model import InputError
from sscl_tools.files import binary, encoding, frames, table
from sscl_tools.files.frames import open_llrs, open_payloads
from sscl_tools.files.source import FORMATS, Source
from sscl_tools.files.writers import write_frames

LLRS = np.array([[1.5, -2, 3.25, -1040], [-0.5, 6, -7.75, 8], [9, 10.5, -11, 0]])
CSV = "1.5,-2,3.25,-1040\n-0.5,6,-7.75,8\n9,10.5,-11,0\n"
GERMAN = CSV.replace(",", ";").replace(".", ",")
COLUMN = CSV.replace(",", "\n")
BITS = [[0, 1, 1, 0], [1, 0, 0, 0]]


@pytest.fixture
def read(tmp_path):
    def read(content, name="llrs.csv", width=4, opener=open_llrs, **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        with opener(Source(path, **options), width) as found:
            rows = np.concatenate(list(found))
        assert found.count == len(rows)
        return rows.tolist()

    return read


def saved(save, *args, **settings):
    stream = io.BytesIO()
    save(stream, *args, **settings)
    return stream.getvalue()


def numbered(text, separator=","):
    return "".join(f"{i}{separator}{line}\n" for i, line in enumerate(text.splitlines()))


SAME_TEXT = {
    "plain": CSV,
    "no final newline": CSV.strip(),
    "crlf": CSV.replace("\n", "\r\n"),
    "cr": CSV.replace("\n", "\r"),
    **{code: CSV.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")},
    "utf-32": CSV.encode("utf-32"),
    "title in a code page": ("Aufnahme München\n" + CSV).encode("cp1252"),
    "decimal commas": GERMAN,
    "decimal commas and tabs": GERMAN.replace(";", "\t"),
    "decimal commas and spaces": GERMAN.replace(";", " "),
    "quoted decimal commas": "".join(f'"{row}"\n' for row in GERMAN.replace(";", '","').split()),
    "separator line": "sep=;\n" + GERMAN,
    "tabs": CSV.replace(",", "\t"),
    "aligned": "   " + CSV.replace(",", "   "),
    "spaces after commas": CSV.replace(",", ", "),
    "trailing commas": CSV.replace("\n", ",,\n") + ",,,\n",
    "title and header": "Capture 7, 2024-05-01\n\na,b,c,d\n" + CSV,
    "comments": "# 1,2,3,4\n% 5\n" + CSV.replace("\n", " // 6\n\n"),
    "numbered columns": "0,1,2,3\n" + CSV,
    "pandas": ",0,1,2,3\n" + numbered(CSV),
    "one value a line": COLUMN,
    "one value a line, numbered": "index,llr\n" + numbered(COLUMN),
    "one line": CSV.replace("\n", ","),
    "typographic minus": CSV.replace("-", "\u2212"),
    "python list": str(LLRS.tolist()).replace("], ", "],\n"),
    "matlab script": "llrs = [" + CSV.replace(",", " ").replace("\n", ";\n") + "];\n",
    "savetxt": saved(np.savetxt, LLRS, header="llrs"),
}


@pytest.mark.parametrize("form", SAME_TEXT)
def test_text_as_people_save_it(read, form):
    assert read(SAME_TEXT[form]) == LLRS.tolist()


SAME_BINARY = {
    "rows.npy": saved(np.save, LLRS),
    "flat.npy": saved(np.save, LLRS.ravel()),
    "fortran.npy": saved(np.save, np.asfortranarray(LLRS)),
    "big-endian.npy": saved(np.save, LLRS.astype(">f4")),
    "spare axis.npy": saved(np.save, LLRS[:, None]),
    "misnamed.csv": saved(np.save, LLRS),
    "with scalars.npz": saved(np.savez_compressed, llrs=LLRS, ebn0=2.0, note="a"),
    "rows.mat": saved(savemat, {"llrs": LLRS, "N": 4, "note": "text"}),
    "columns.mat": saved(savemat, {"llrs": LLRS.T}, do_compression=True),
    "version 4.mat": saved(savemat, {"llrs": LLRS}, format="4"),
    "octave.mat": ("# name: llrs\n# type: matrix\n" + CSV.replace(",", " ")).encode(),
    "raw.F32": LLRS.astype("<f4").tobytes(),
}


@pytest.mark.parametrize("name", SAME_BINARY)
def test_binary_files_in_batches(read, name, monkeypatch):
    monkeypatch.setattr(frames, "BATCH_VALUES", 8)
    assert read(SAME_BINARY[name], name) == LLRS.tolist()


SETTLED = {
    "columns.npy": (saved(np.save, LLRS.T), {"frames_in": "columns"}),
    "copied columns.npy": (saved(np.save, LLRS.T.copy()), {"frames_in": "columns"}),
    "columns.csv": (saved(np.savetxt, LLRS.T), {"frames_in": "columns"}),
    "pandas columns.csv": (
        "0,1,2\n" + saved(np.savetxt, LLRS.T, delimiter=",").decode(),
        {"frames_in": "columns"},
    ),
    "wrapped.txt": (saved(np.savetxt, LLRS.reshape(2, 6)), {"frames_in": "stream"}),
    "ragged.txt": (CSV.replace("\n", ",", 1), {"frames_in": "stream"}),
    "commas.txt": (COLUMN.replace(".", ","), {"decimal_comma": True}),
    "two.npz": (saved(np.savez, bits=BITS, llrs=LLRS), {"variable": "llrs"}),
    "two.mat": (saved(savemat, {"bits": BITS, "llrs": LLRS}), {"variable": "llrs"}),
    "raw.bin": (LLRS.astype("<f4").tobytes(), {"format": "f32"}),
}


@pytest.mark.parametrize("name", SETTLED)
def test_a_doubtful_file_is_refused_with_the_option_that_settles_it(read, name):
    content, options = SETTLED[name]
    with pytest.raises(InputError, match="--" + next(iter(options)).replace("_", "-")):
        read(content, name)
    assert read(content, name, **options) == LLRS.tolist()


def test_a_square_matlab_matrix_needs_its_layout(read):
    square = saved(savemat, {"llrs": LLRS[:, :3]})
    with pytest.raises(InputError, match="--frames-in"):
        read(square, "square.mat", 3)
    assert read(square, "square.mat", 3, frames_in="columns") == LLRS[:, :3].T.tolist()


def test_without_a_width_a_row_is_a_frame(read):
    assert read(CSV, width=None) == LLRS.tolist()
    assert read(COLUMN, width=None) == [LLRS.ravel().tolist()]
    assert read("0\n1.5\n-2.0\n3.0\n4.0\n", width=None) == [[1.5, -2, 3, 4]]


def test_infinities_are_llrs(read):
    assert read("inf,-Inf,1e999,-\u221e\n") == [[np.inf, -np.inf, np.inf, -np.inf]]


@pytest.mark.parametrize(
    ("content", "bits"),
    [
        ("01\nff\n1F\ne0\n", None),
        ("// llrs\n@0 1 ff /* two\nlines */ @2 1_f e0 // end\n", None),
        ("01 3f 1f 20", 6),
        ("0001 ffff 001f ffe0", 16),
        ("e01fff01", 8),
    ],
)
def test_hex(read, content, bits):
    assert read(content, "llrs.hex", hex_bits=bits) == [[1, -1, 31, -32]]


class Trap:
    def __reduce__(self):
        return pytest.fail, ("a pickle was loaded",)


NOISE = np.random.default_rng(0).normal(size=400)
REFUSED = {
    "empty.csv": ("", "it is empty"),
    "header.csv": ("a,b,c,d\n", "no numbers"),
    "nan.csv": (CSV.replace("-7.75", "NaN"), r"frame 1, position 2 .* is NaN"),
    "typo.csv": (CSV.replace("3.25", "x.25"), "line 1, column 3: 'x.25'"),
    "underscore.csv": (CSV.replace("1040", "10_40"), "line 1, column 4"),
    "hole.csv": (CSV.replace(",6,", ",,"), "line 2, column 2: the value is missing"),
    "missing.txt": ("llr\nn/a\n" + COLUMN, "line 2: the value is missing"),
    "spreadsheet error.txt": ("#N/A\n" + COLUMN, "line 1"),
    "second header.csv": (CSV + "a,b,c,d\n" + CSV, "line 4"),
    "thousands.csv": ("1,036;812;-2,500;3\n", "decimals or thousands"),
    "thousands points.csv": ("1.036;812;-2.500;3\n", "decimals or thousands"),
    "both marks.csv": ("1.5\t1,036\t2\t3\n", "one decimal mark"),
    "short.txt": (COLUMN + "1\n", "13 values are not a whole number of frames of 4"),
    "bits.csv": ("0,1,1,0\n", "not LLRs"),
    "two variables.mat": ("# name: a\n1 2 3 4\n# name: b\n1 2 3 4\n", "second Octave variable"),
    "pickle.npy": (saved(np.save, np.array([Trap()])), "pickled"),
    "pickle.npz": (saved(np.savez, np.array([Trap()])), "pickled"),
    "complex.npy": (saved(np.save, LLRS * 1j), "complex"),
    "unsigned.npy": (saved(np.save, np.arange(4, dtype=np.uint8)), "unsigned"),
    "cube.npy": (saved(np.save, np.ones((2, 2, 4))), "reshape"),
    "cut.npy": (saved(np.save, LLRS)[:-8], "cut short"),
    "appended.npy": (saved(np.save, LLRS) * 2, "several arrays"),
    "header.npy": (saved(np.save, LLRS)[:20], "no valid .npy header"),
    "cut.npz": (saved(np.savez, LLRS)[:99], "not a readable .npz"),
    "cut.mat": (saved(savemat, {"a": LLRS})[:200], "not a readable .mat"),
    "struct.mat": (saved(savemat, {"a": {"llrs": LLRS}}), "struct"),
    "hdf5.mat": (b"MATLAB 7.3 MAT-file" + bytes(200), "-v7"),
    "cut.f32": (NOISE.astype("<f4").tobytes()[:-1], "not a whole number of float32"),
    "big-endian.f32": (NOISE.astype(">f4").tobytes(), "--format"),
    "double.f32": (NOISE.tobytes(), "--format"),
    "text.f32": (CSV, "looks like text"),
    "llrs.csv.gz": (gzip.compress(CSV.encode(), mtime=0), "compressed"),
    "narrow.hex": ("01 3f 1f 20", "--hex-bits"),
    "wide.hex": ("0001 ffff 001f ffe0", "--hex-bits"),
    "unknown.hex": ("01 ff xx 02", "'xx' is not a hex word"),
    "gap.hex": ("01 ff @8 01 02", "not the next address"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_a_bad_file_is_refused_by_name_and_cause(read, name):
    content, cause = REFUSED[name]
    with pytest.raises(InputError, match=f"{name}: .*{cause}"):
        read(content, name)


@pytest.mark.parametrize(
    ("module", "limit", "content"),
    [
        (encoding, "MAX_LINE_CHARACTERS", CSV),
        (binary, "MAX_MAT_VALUES", SAME_BINARY["rows.mat"]),
        (table, "MAX_SPOOL_BYTES", SAME_BINARY["with scalars.npz"]),
    ],
    ids=["line", "mat", "npz"],
)
def test_limits(read, monkeypatch, module, limit, content):
    monkeypatch.setattr(module, limit, 10)
    with pytest.raises(InputError, match="limit"):
        read(content)


@pytest.mark.parametrize(
    "content",
    [
        "0,1,1,0\n1,0,0,0\n",
        "0110\n1000\n",
        "01101000",
        "0\n0110\n1000\n",
        '"0110"\r\n"1000"\r\n',
        "01 10\n10_00\n",
        "FALSE;TRUE;TRUE;FALSE\nTRUE;FALSE;FALSE;FALSE\n",
        "0.0 1.0 1.0 0.0\n1.0 0.0 0.0 0.0\n",
        saved(np.save, np.array(BITS, bool)),
    ],
)
def test_payloads(read, content):
    assert read(content, opener=open_payloads) == BITS


def test_a_payload_holds_only_bits(read):
    with pytest.raises(InputError, match=r"frame 1, position 3 .* is -1"):
        read("0,1,1,0\n1,0,0,-1\n", opener=open_payloads)


@pytest.mark.parametrize("form", FORMATS)
def test_what_is_written_reads_back(tmp_path, form):
    values = np.array([[1, -2, 3, -128], [127, 0, -1, 5], [4, 3, 2, 1]], np.int8)
    write_frames(tmp_path / "out", [values[:2], values[2:]], 3, form)
    with open_llrs(Source(tmp_path / "out", form), 4) as found:
        assert np.array_equal(np.concatenate(list(found)), values)


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    def batches():
        yield LLRS
        raise InputError("midway")

    (tmp_path / "out.csv").write_text("old")
    with pytest.raises(InputError, match="midway"):
        write_frames(tmp_path / "out.csv", batches(), 6)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("out.csv", "old")]


@pytest.mark.parametrize("name", ["llrs.npy", "llrs.csv", "llrs.f32"])
def test_memory_does_not_grow_with_the_file(tmp_path, monkeypatch, name):
    monkeypatch.setattr(frames, "BATCH_VALUES", 1 << 14)
    batch = np.full((256, 256), -2.5, np.float32)

    def peak(batches):
        write_frames(tmp_path / name, [batch] * batches, 256 * batches)
        tracemalloc.start()
        try:
            with open_llrs(Source(tmp_path / name), 256) as found:
                assert sum(map(len, found)) == 256 * batches
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(10) < 1.2 * peak(1)
