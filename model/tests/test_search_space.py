"""The search space's hashing, against answers that were worked out from TS 38.213 10.1."""

import pytest

from sscl_model import InputError
from sscl_model.nr import SearchSpace

HANDSET = (6, 6, 4, 4, 2)


def firsts(space, cces, slot=0):
    return [cce for _, cce in space.candidates(cces, slot)]


def test_a_common_search_space_starts_at_zero_in_every_slot():
    type0 = SearchSpace((0, 0, 4, 2, 1))
    expected = [(4, 0), (4, 4), (4, 12), (4, 16), (8, 0), (8, 8), (16, 0)]
    assert type0.candidates(24) == type0.candidates(24, 19) == expected


@pytest.mark.parametrize(
    ("coreset_id", "slot", "y"),
    # 39827^2 = 24202 * 65537 + 63455.
    [(0, 0, 39827), (1, 0, 39829), (2, 0, 39839), (3, 0, 39827), (0, 1, 63455)],
)
def test_the_hash_of_rnti_1_is_a_power_of_the_multiplier(coreset_id, slot, y):
    space = SearchSpace((1, 0, 0, 0, 0), 1, coreset_id)
    # These remainders fix any number below 65537.
    assert [firsts(space, cces, slot) for cces in (127, 131, 135)] == [
        [y % 127],
        [y % 131],
        [y % 135],
    ]


def test_a_devices_candidates_wrap_round_and_move_with_the_carrier():
    # Y is 2 * 39829 - 65537 = 14121, which leaves 9 in the 12 places of level 4.
    assert firsts(SearchSpace((0, 0, 3, 0, 0), 2, 1), 48) == [36, 4, 20]
    assert firsts(SearchSpace((0, 0, 3, 0, 0), 2, 1, 1, (0, 0, 6, 0, 0)), 48) == [40, 0, 8]


def test_a_small_coreset_gives_each_candidate_once():
    found = SearchSpace(HANDSET, 0x4601).candidates(5, 3)
    assert sorted(found) == [*((1, cce) for cce in range(5)), (2, 0), (2, 2), (4, 0)]


@pytest.mark.parametrize(
    ("space", "place"),
    [
        (((1, 2),), (8,)),
        ((4,), (8,)),
        (((9, 0, 0, 0, 0),), (8,)),
        ((HANDSET, 1 << 16), (8,)),
        ((HANDSET, 1.5), (8,)),
        ((HANDSET, 1, 16), (8,)),
        ((HANDSET, 0, 0, 1), (8,)),
        ((HANDSET,), (136,)),
        ((HANDSET,), (8, -1)),
        (((0, 0, 0, 0, 2),), (15,)),
    ],
)
def test_what_the_standard_has_not_is_refused(space, place):
    with pytest.raises(InputError):
        SearchSpace(*space).candidates(*place)
