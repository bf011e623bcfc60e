import numpy as np
import pytest
import soundfile

from wordshape import read_audio
from wordshape.audio.plain_wav import read_plain_wav


def write(path, offset=0.0, rate=16000):
    soundfile.write(path, np.random.default_rng(0).uniform(-0.5, 0.5, 5000) + offset, rate, "PCM_16")
    return path.read_bytes()


@pytest.mark.parametrize("offset", [0, 0.2])
def test_it_gives_the_samples_of_the_general_reader(tmp_path, offset):
    content = write(tmp_path / "a.wav", offset)
    np.testing.assert_array_equal(read_plain_wav(str(tmp_path / "a.wav"), 1), read_audio(content))


def test_every_other_file_is_left_to_the_general_reader(tmp_path):
    path = tmp_path / "a.wav"
    slow, whole = write(path, rate=8000), write(path)
    assert read_plain_wav(str(path), 0.1) is None
    for content in (slow, whole[:-2], whole + whole, whole[:44], b""):
        path.write_bytes(content)
        assert read_plain_wav(str(path), 1) is None
    assert read_plain_wav(str(tmp_path), 1) is read_plain_wav(str(tmp_path / "missing.wav"), 1) is None


def test_a_list_of_tags_may_stand_before_the_sound(tmp_path):
    path = tmp_path / "a.wav"
    bare, tags = write(path), b"LIST\x10\0\0\0INFOISFT\x04\0\0\0abc\0"
    size = (len(bare) + len(tags) - 8).to_bytes(4, "little")
    path.write_bytes(b"RIFF" + size + bare[8:36] + tags + bare[36:])
    np.testing.assert_array_equal(read_plain_wav(str(path), 1), read_audio(bare))
    path.write_bytes(path.read_bytes().replace(b"LIST\x10\0\0\0", b"LIST\xff\xff\xff\x7f"))
    assert read_plain_wav(str(path), 1) is None
