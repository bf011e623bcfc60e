"""Every kernel set gives the bits of the portable one, which test_kernels.py checks against numpy.

Other processors are emulated. qemu has no AVX-512, so its instructions are imitated in `emulated/`.
"""

import platform
import shutil
import subprocess
from pathlib import Path

import pytest

from wordshape.engine.kernels import _kernels

SOURCES = Path(__file__).resolve().parents[3] / "engine" / "kernels"
EVERY_SET = (SOURCES / "dispatch.c", *SOURCES.glob("*/*.c"))
on_x86 = pytest.mark.skipif(platform.machine() != "x86_64", reason="needs an x86-64 compiler")


def need(program):
    return shutil.which(program) or pytest.skip(f"{program} is not installed")


def build(compiler, folder, *flags, sets=EVERY_SET):
    program = folder / "checksums"
    sources = [Path(__file__).with_name("checksums.c"), *sets]
    flags = ["-O1", "-ffp-contract=off", "-Wall", "-Werror", f"-I{SOURCES}", *flags]
    subprocess.run([need(compiler), *flags, *sources, "-lm", "-o", program], check=True)
    return program


def checksums(*command):
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    return {name: sums for name, *sums in map(str.split, lines)}


@pytest.fixture(scope="module")
def native(tmp_path_factory):
    return build("cc", tmp_path_factory.mktemp("native"))


@pytest.fixture(scope="module")
def arm(tmp_path_factory):
    return build("aarch64-linux-gnu-gcc", tmp_path_factory.mktemp("arm"), "-static")


def assert_same_bits(found, names, native):
    expected = checksums(native)["portable"]
    assert len(set(expected)) == len(expected) == 12
    assert list(found.items()) == [(name, expected) for name in names]


def test_this_processor(native):
    assert_same_bits(checksums(native), _kernels.usable(), native)


@pytest.mark.parametrize(("processor", "best"), [("cortex-a53", []), ("cortex-a76", ["neon-dot"])])
def test_arm(processor, best, arm, native):
    found = checksums(need("qemu-aarch64"), "-cpu", processor, arm)
    assert_same_bits(found, [*best, "neon", "portable"], native)


@on_x86
@pytest.mark.parametrize(("processor", "best"), [("qemu64", []), ("SandyBridge", []), ("Haswell", ["avx2"])])
def test_older_x86(processor, best, native):
    found = checksums(need("qemu-x86_64"), "-cpu", processor, native)
    assert_same_bits(found, [*best, "sse2", "portable"], native)


@on_x86
def test_imitated_avx512(native, tmp_path):
    emulated = Path(__file__).with_name("emulated")
    sets = [emulated / "dispatch.c", *SOURCES.glob("processors/avx512*.c")]
    program = build("cc", tmp_path, "-mssse3", f"-I{emulated}", sets=sets)
    assert_same_bits(checksums(program), ["avx512-vnni", "avx512"], native)
