import pytest

from sscl_model import Code, Core, Crc, InputError


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"symbol_bits": 3}, "symbol-bits must be a power of two from 1 to 16"),
        ({"symbol_bits": True}, "symbol-bits must be"),
        ({"list_size": 64}, "list-size must be a power of two from 1 to 32"),
        ({"list_size": 4.0}, "list-size must be"),
        ({"keep": 9}, "keep must be from 1 to 8"),
        ({"keep": 0}, "keep must be from 1 to 8"),
        ({"pes": 48}, "pes must be a power of two"),
        ({"pes": 1024}, "pes must be a power of two from . to 512"),
        ({"max_n": 65536}, "max-n must be a power of two from 4 to 32768"),
        ({"llr_bits": 9}, "llr-bits must be from 2 to 8"),
        ({"llr_bits": 6, "internal_bits": 5}, "internal-bits must be from 6"),
        ({"metric_bits": 2}, "metric-bits must be from"),
        ({"beat_llrs": 3}, "beat-llrs must be a power of two"),
        ({"slots": 0}, "slots must be from 1"),
        ({"pipeline": "long"}, "pipeline must be one of"),
        ({"sorter": "ctsn", "keep": 2}, "keep must be 8"),
    ],
)
def test_an_impossible_core_is_refused_with_the_range(settings, message):
    with pytest.raises(InputError, match=message):
        Core(**settings)


@pytest.mark.parametrize(
    "settings", [{"symbol_bits": 16}, {"list_size": 32}, {"max_n": 16}, {"max_n": 8192}]
)
def test_the_model_goes_further_than_the_hardware(settings):
    core = Core(**settings)
    with pytest.raises(InputError, match="the model goes further"):
        core.check_hardware()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"n": 40000}, "n must be from 4 to 32768"),
        ({"k": 1025}, "k must be from 33 to 1024"),
        ({"k": 32}, "counts the 32 CRC bits"),
        ({"n": 32, "k": 16}, "no room for a payload"),
        ({"n": 2048, "construction": "nr"}, "use ga"),
        ({"construction": "rm"}, "unknown construction"),
        ({"construction": "ga", "design_ebn0": float("nan")}, "design-ebn0 must be"),
    ],
)
def test_an_impossible_construction_is_refused(settings, message):
    with pytest.raises(InputError, match=message):
        Code.construct(**settings)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"info": (3, 8)}, "from 0 to 7"),
        ({"info": (-1, 7)}, "from 0 to 7"),
        ({"info": (5, 7, 5)}, "5 is given twice"),
        ({"info": ()}, "k must be from 1"),
        ({"info": (5, 6, 7), "crc": Crc(2, 1), "crc_offset": 4}, "offset must be from 0 to 3"),
        ({"info": (7,), "interleaved": True}, "needs crc24c"),
    ],
)
def test_an_impossible_code_is_refused(settings, message):
    with pytest.raises(InputError, match=message):
        Code(8, **settings)


def test_a_core_refuses_a_code_that_it_cannot_hold():
    with pytest.raises(InputError, match="to 512"):
        Core(max_n=512).check_code(Code.construct())
    with pytest.raises(InputError, match="no bit reversal"):
        Core().check_code(Code.construct(bit_reversed=True), hardware=True)


def test_defaults_follow_the_other_parameters():
    assert (Core().keep, Core().pes) == (4, 64)
    assert (Core(list_size=2).keep, Core(max_n=32).pes) == (2, 16)
