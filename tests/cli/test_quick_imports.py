"""The cases on imports each need a process that has not imported numpy yet."""

import copy
import dataclasses
import subprocess
import sys
from contextlib import nullcontext

import numpy as np
import pytest
import soundfile

from wordshape import read_audio
from wordshape.cli.quick_imports import NUMPY_VERSIONS, UNCOMPILED_CALLS, dataclass_methods_on_demand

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
    script = """shortcut.run(shortcut.parse(sys.argv[1:]))
print(any(name in sys.modules for name in ("numpy.lib", "ctypes", "pickle")))"""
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


def test_a_stand_in_leads_to_the_one_real_module():
    script = """with quick_imports.imported_on_demand("fractions", "sys"):
    import fractions as early
    print("decimal" in sys.modules, sys.modules["sys"] is sys)
import fractions
print(early.Fraction is fractions.Fraction, early is fractions)"""
    assert printed(script) == ["False True", "True False"]


def outcomes(context):
    with context:

        @dataclasses.dataclass(frozen=True)
        class Plain:
            first: int
            second: int = 2
            third: list = dataclasses.field(default_factory=list)

            def __post_init__(self):
                self.third.append(self.first)

        @dataclasses.dataclass(frozen=True)
        class Unusual(Plain):
            fourth: int = dataclasses.field(default=4, kw_only=True)

        class Derived(Plain):
            def __init__(self, *arguments, **keywords):
                super().__init__(*arguments, **keywords)

    calls = [((), {}), ((1,), {"first": 1}), ((1,), {"fifth": 5}), ((1, 2, [], 4), {}), ((1, 3), {})]
    calls += [((), {"third": [0], "first": 1}), *[((1,), {})] * UNCOMPILED_CALLS]
    for kind in (Plain, Unusual, Derived):
        for arguments, keywords in copy.deepcopy(calls):
            try:
                yield list(vars(kind(*arguments, **keywords)).items())
            except TypeError:
                yield "refused"


def test_dataclasses_are_made_and_refused_as_ever():
    usual = list(outcomes(nullcontext()))
    assert usual[3:5] == ["refused", [("first", 1), ("second", 3), ("third", [1])]]
    assert list(outcomes(dataclass_methods_on_demand())) == usual
