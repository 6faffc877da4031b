import numpy as np
import pytest

from flightloads.acquisition.bits import cut_fields


@pytest.mark.parametrize("first", [0, 3, 8, 16, 24])
@pytest.mark.parametrize("frame_bits", [64, 72, 75])
@pytest.mark.parametrize(
    "fields", [[(0, 16), (16, 16), (48, 16)], [(4, 12), (16, 1), (35, 5)], [(8, 16), (32, 12)], [(0, 32), (32, 26)]]
)
def test_fields_are_those_of_a_string_of_bits_up_to_the_last_byte(first, frame_bits, fields):
    starts, (offsets, lengths) = first + frame_bits * np.arange(300), np.array(fields).T.copy()
    data = np.random.default_rng(0).integers(0, 256, -(-(starts[-1] + sum(fields[-1])) // 8), np.uint8)
    text = "".join(f"{byte:08b}" for byte in data)
    expected = [[int(text[start + offset :][:length], 2) for start in starts] for offset, length in fields]
    assert cut_fields(data, starts, offsets, lengths).tolist() == expected
