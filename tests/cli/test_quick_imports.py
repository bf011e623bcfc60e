"""Each case needs a process that has not imported numpy yet."""

import subprocess
import sys

import numpy as np
import pytest
import soundfile

from wordshape import read_audio
from wordshape.cli.quick_imports import NUMPY_VERSIONS

START = "import sys; from wordshape.cli import quick_imports, shortcut\n"
applies = pytest.mark.skipif(
    sys.platform != "linux" or not np.__version__.startswith(NUMPY_VERSIONS), reason="numpy is imported whole"
)


def printed(script, *arguments):
    command = [sys.executable, "-W", "error", "-c", START + script, *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()


@applies
def test_a_plain_wav_file_needs_only_the_core_of_numpy(demo_vocab, clips, tmp_path):
    soundfile.write(tmp_path / "lights.wav", read_audio(clips / "lights.flac"), 16000, "PCM_16")
    script = "shortcut.run(shortcut.parse(sys.argv[1:])); print('numpy.lib' in sys.modules)"
    result, whole = printed(script, "recognize", demo_vocab, tmp_path / "lights.wav")
    assert result.endswith("turn on the kitchen lights")
    assert whole == "False"


@pytest.mark.parametrize(
    "first",
    ["np.median", "from numpy import pad", "import numpy.lib.stride_tricks", "import numpy.typing, numpy.ma"],
)
def test_the_rest_of_numpy_follows_however_it_is_reached(first):
    script = f"""quick_imports.import_numpy_core()
import numpy as np
{first}
print(np.linalg.det(2 * np.eye(2)).round(), np.median([1, 5, 2]), np.__version__, hasattr(np, "nothing"))"""
    assert printed(script) == [f"4.0 2.0 {np.__version__} False"]


def test_an_untested_numpy_is_imported_whole():
    script = """quick_imports.NUMPY_VERSIONS = ()
quick_imports.import_numpy_core()
print("numpy.lib" in sys.modules, "median" in vars(sys.modules["numpy"]))"""
    assert printed(script) == ["True True"]
