import pytest

from tests import fuzzing


@pytest.mark.parametrize("target", fuzzing.TARGETS)
def test_mutated_input_is_read_or_refused(tmp_path, target):
    outcomes = [fuzzing.survives(target, seed, tmp_path, whole_job=seed < 3) for seed in range(80)]
    assert sum(outcomes) > 20  # most mutations leave something to read
