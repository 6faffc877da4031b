import numpy as np
import pytest

from flightloads import InputError
from flightloads.acquisition.pcm.layout import FrameLayout
from flightloads.acquisition.pcm.line_code import Derandomiser
from flightloads.acquisition.pcm.synchroniser import Synchroniser
from tests.acquisition.test_raw_pcm import BITS, COUNTED, FRAMES, LENGTH, PCM, lost_frames
from tests.builders import (
    SYNC,
    ingested,
    packet,
    pcm_tmats,
    random_frames,
    setup_packet,
    stream_bits,
    to_bytes,
    to_tape_words,
)


def flipped(bits, *places):
    return "".join("10"[int(bit)] if place in places else bit for place, bit in enumerate(bits))


def inverted(bits):
    return bits.translate(str.maketrans("01", "10"))


def randomised(bits):
    line = [0] * 15
    for bit in bits:
        line.append(int(bit) ^ line[-14] ^ line[-15])
    return "".join(map(str, line[15:]))


def test_the_derandomiser_on_the_checked_vector():
    line = np.frombuffer(bytes.fromhex("FE692D36EEB767B1"), np.uint8)
    derandomiser = Derandomiser()
    assert b"".join(derandomiser.feed(part).tobytes() for part in np.split(line, [1, 4])).hex() == "fe6b284000010002"


def test_a_real_test_pattern_derandomises_to_zeros(real_data):
    from flightloads.acquisition.chapter10.packets import PacketScanner

    scanner = PacketScanner()
    body = next(
        each.body
        for each in scanner.feed((real_data / "chapter10/gss100_pcm_analog.c10").read_bytes())
        if each.channel == 53
    )
    line = np.frombuffer(body[4:], "u2").byteswap().view(np.uint8)
    assert line.any()
    assert not Derandomiser().feed(line)[2:].any()


@pytest.mark.parametrize(
    ("line", "declared", "kinds"),
    [
        (inverted(BITS), "", {"polarity"}),
        (inverted(BITS), 'polarity = "inverted"', set()),
        (randomised("101" + BITS), "", {"line-code"}),
        (randomised("101" + BITS), 'line_code = "rnrz-l"', set()),
        (BITS, 'line_code = "rnrz-l"', {"line-code"}),
        (inverted(randomised("1" * 15 + BITS)), 'line_code = "rnrz-l"\npolarity = "inverted"', set()),
    ],
    ids=range(6),
)
def test_polarity_and_line_code_are_found_and_reported_if_undeclared(tmp_path, line, declared, kinds):
    result = ingested(tmp_path, to_bytes(line), COUNTED + declared)
    assert (lost_frames(result), result.kinds) == ([], kinds)


def test_a_randomised_tape(tmp_path):
    body = (1 << 20).to_bytes(4, "little") + to_tape_words(randomised(BITS))
    result = ingested(tmp_path, [setup_packet(pcm_tmats(3, extra=r"P-4\D1:RNRZ-L;")), packet(3, 9, body)])
    assert (result["ch3.w3"].tolist(), result.kinds) == (FRAMES[:, 2].tolist(), {"no-time"})


def test_polarity_may_flip_in_flight(tmp_path):
    at = 100 * LENGTH + 50
    assert lost_frames(ingested(tmp_path, to_bytes(BITS[:at] + inverted(BITS[at:])), PCM)) == [100]


@pytest.mark.parametrize("word_bits", range(8, 17))
def test_word_lengths(tmp_path, word_bits):
    frames = random_frames(600, 7, word_bits)
    frames[:, 0] = np.arange(600) % 2**word_bits
    config = f'pcm = {{sync = "EB90", words = 7, word_bits = {word_bits}, frame_rate = "1 kHz", counter_word = 1}}'
    result = ingested(tmp_path, to_bytes("11" + stream_bits(frames, word_bits, f"{0xEB90:b}")), config)
    assert (result["w7"].tolist(), result.kinds) == (frames[:, 6].tolist(), set())


def test_allowed_bit_errors_in_a_sync_cost_nothing_but_are_counted(tmp_path):
    line = to_bytes(flipped(BITS, 50 * LENGTH + 3, 50 * LENGTH + 9))
    result = ingested(tmp_path, line, COUNTED)
    assert lost_frames(result) == []
    assert "2 bits" in result.problem("bit-errors").message
    assert lost_frames(ingested(tmp_path, line, COUNTED + "lock_errors = 1")) == [49, 50]


@pytest.mark.parametrize("config", [PCM, COUNTED])
@pytest.mark.parametrize(("flywheel", "invalid"), [(3, 3), (1, 0)])
def test_the_flywheel_crosses_missing_syncs_but_trusts_no_frame_beside_them(tmp_path, config, flywheel, invalid):
    line = flipped(BITS, *(frame * LENGTH + bit for frame in (50, 51) for bit in range(0, 32, 3)))
    result = ingested(tmp_path, to_bytes(line), config + f"flywheel_frames = {flywheel}")
    assert (lost_frames(result), result.channels["w3"].invalid) == ([49, 50, 51], invalid)


def test_its_states():
    synchroniser, states = Synchroniser(FrameLayout(int(SYNC, 2), 32, 3)), []
    for bits in ("01" * 400, BITS[:160], BITS[160:800], "01" * 40, "01" * 400):
        synchroniser.feed(np.frombuffer(to_bytes(bits), np.uint8))
        states.append(synchroniser.state)
    assert states == ["search", "check", "lock", "flywheel", "search"]


@pytest.mark.parametrize("sync", ["B8", "EB90"])
def test_noise_never_locks(tmp_path, sync):
    noise = np.random.default_rng(0).bytes(1_000_000)
    with pytest.raises(InputError, match="no frames"):
        ingested(tmp_path, noise, PCM.replace("FE6B2840", sync))


def test_data_that_mimics_the_sync_does_not_steal_the_lock_after_a_slip(tmp_path):
    frames = FRAMES.copy()
    frames[:, 0] = 0xEB90
    bits = stream_bits(frames, sync=f"{0xEB90:b}")
    result = ingested(tmp_path, to_bytes(bits[: 6400 + 5] + bits[6400 + 6 :]), PCM.replace("FE6B2840", "EB90"))
    assert lost_frames(result) == [99, 100]
    assert "ambiguous-sync" in result.kinds


@pytest.mark.parametrize("order", [(0, 1, 1, 2, 3), (0, 2, 1, 3)])
def test_repeated_or_swapped_pieces_of_a_raw_stream_misplace_nothing(tmp_path, order):
    pieces = [BITS[at : at + 6008] for at in range(0, len(BITS), 6008)]
    lost = lost_frames(ingested(tmp_path, to_bytes("".join(pieces[index] for index in order)), COUNTED))
    assert set(lost) <= ({149, 150} if len(order) == 5 else {*range(74, 151), 224, 225})


def test_a_splice_before_a_late_counter_word_is_not_valid(tmp_path):
    frames = FRAMES[:, ::-1]
    bits = stream_bits(frames)
    result = ingested(
        tmp_path, to_bytes(bits[: 120 * LENGTH + 50] + bits[170 * LENGTH + 50 :]), PCM + "counter_word = 3"
    )
    series = result["w1"].dropna()
    assert series.tolist() == frames[np.rint(series.index * 100).astype(int), 0].tolist()
    assert len(series) == 300 - 52
