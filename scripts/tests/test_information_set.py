import numpy as np
import pytest
from scipy.io import savemat

from sscl_model import Code, InputError
from sscl_tools.files.information_set import read_information_set

INFO = (3, 5, 6, 7)


@pytest.fixture
def read(tmp_path):
    def read(text, *args, **settings):
        (tmp_path / "code.txt").write_text(text)
        return read_information_set(tmp_path / "code.txt", *args, **settings)

    return read


@pytest.mark.parametrize(
    ("form", "text"),
    [
        ("info-mask", "0,0,0,1,0,1,1,1"),
        ("info-mask", "00010111\n"),
        ("frozen-mask", "frozen\n1\n1\n1\n0\n1\n0\n0\n0\n"),
        ("frozen-mask", "[True, True, True, False, True, False, False, False]"),
        ("info-indices", "7 3 5\n6"),
        ("info-indices", "4.0;6.0;7.0;8.0"),
        ("frozen-indices", "0,1,2,4"),
        ("best-first", "7 6 5 3 4 2 1 0"),
        ("best-first", "8 7 6 4 5 3 2 1"),
        ("worst-first", "0 1 2 4\n3 5 6 7"),
    ],
)
def test_each_form_is_read_and_is_named_when_not_given(read, form, text):
    assert read(text, form, 8, 4) == (8, INFO)
    with pytest.raises(InputError, match=f"--frozen-format .*looks like {form}"):
        read(text, None, 8, 4)


def test_a_mask_fixes_n_and_k(read):
    assert read("00010111", "info-mask") == (8, INFO)


def test_an_index_base_that_the_file_does_not_show_is_asked_for(read):
    with pytest.raises(InputError, match="--index-base"):
        read("1 2 3 5", "frozen-indices", 8)
    assert read("1 2 3 5", "frozen-indices", 8, base=1) == (8, INFO)
    assert read("1 2 3 5", "frozen-indices", 8, base=0) == (8, (0, 4, 6, 7))


def test_an_inverted_mask_gets_a_warning(read, capsys):
    assert read("00010111", "frozen-mask") == (8, (0, 1, 2, 4))
    assert "check --frozen-format" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("text", "form", "n", "k", "cause"),
    [
        ("0 0 0 1 0 1 1 1", "info-indices", 8, None, "it is a mask"),
        ("3 5 6 7", "info-mask", None, None, "no mask"),
        ("0001011", "info-mask", None, None, "length must be a power of two"),
        ("00010111", "info-mask", 16, None, "8 positions, but n is 16"),
        ("00010111", "info-mask", None, 5, "4 information positions, but k is 5"),
        ("00000000", "info-mask", None, None, "0 information positions"),
        ("3 5 6 7", "info-indices", None, None, "give --n"),
        ("3 5 5 7", "info-indices", 8, None, "5 is given more than once"),
        ("0 5 6 8", "info-indices", 8, None, "from 0 to 7"),
        ("3 5.5 7", "info-indices", 8, None, "value 2 is 5.5"),
        ("position\nabout 3\n5\n7", "info-indices", 8, None, "line 2"),
        ("7 6 5 3 4 2 1 0", "info-indices", 8, None, "best-first or worst-first"),
        ("7 6 5 3", "best-first", 8, 4, "every position"),
        ("3 2 1 0", "best-first", 8, 4, "but n is 8"),
        ("4\nawgn\n*\n3 2 1", None, None, 2, "says N = 4"),
        ("4\nawgn\n*\n3 2 1 0", "worst-first", None, 2, "AFF3CT"),
    ],
)
def test_refusals(read, text, form, n, k, cause):
    with pytest.raises(InputError, match=cause):
        read(text, form, n, k)


def test_a_matlab_workspace(tmp_path):
    savemat(tmp_path / "code.mat", {"info": np.add(INFO, 1.0), "llrs": np.ones((8, 2))})
    found = read_information_set(tmp_path / "code.mat", "info-indices", 8, variable="info")
    assert found == (8, INFO)
    with pytest.raises(InputError, match="not a vector"):
        read_information_set(tmp_path / "code.mat", "info-mask", variable="llrs")


@pytest.mark.parametrize(("n", "k"), [(1024, 512), (512, 56)])
@pytest.mark.parametrize(
    ("name", "form"), [("aff3ct/5G_N1024.pc", None), ("nr/reliability.txt", "worst-first")]
)
def test_outside_orders_give_the_nr_code(vectors, name, form, n, k):
    assert read_information_set(vectors / name, form, n, k) == (n, Code.construct(n, k).info)
