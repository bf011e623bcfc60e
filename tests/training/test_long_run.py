"""The English builds' training: its gradient, its checkpoints, and what it is fed."""

import numpy as np
import pytest
import soundfile

from wordshape import Recording
from wordshape.engine.evaluators.acoustic_model import softmax
from wordshape.training.data.channels import clipped, coded
from wordshape.training.data.store import SoundStore
from wordshape.training.english.teaching import FRAME, SoftLabels, corrected, read_lessons, write_lessons
from wordshape.training.network.frame_loss import FRAME_LOSS as LOSS
from wordshape.training.network.frame_loss import FrameLoss
from wordshape.training.network.gradients import Shape, random_perceptron
from wordshape.training.network.optimiser import Schedule

OWNERS, EDGES = np.array([0, 1, 1, 1, 2], np.int32), np.array([0, 4, 20], np.int32)


def small():
    net = random_perceptron(np.random.default_rng(0), Shape(24, 80, 24, 4, (2, 1, 0)), 5)
    net.output[:] *= 50
    return net


def draw(rng):
    shares = rng.dirichlet([1, 1], 20).astype("f")
    return rng.standard_normal((20, 24), "f"), EDGES, rng.integers(5, size=(20, 2), dtype=np.int32), shares


def test_the_gradient_is_that_of_the_stated_loss():
    pytest.importorskip("torch")
    from wordshape.training.network.autograd import Differentiable, take_gradients

    net, (inputs, edges, states, shares) = small(), draw(np.random.default_rng(1))

    def loss():
        heard = softmax(net.logits(net.embed(inputs, edges))).astype(float)
        exact, phones = (
            np.take_along_axis(one, states, 1) for one in (heard, heard @ (OWNERS[:, None] == OWNERS))
        )
        labelled = (1 - LOSS.any_context - LOSS.smoothing) * np.log(exact) + LOSS.any_context * np.log(phones)
        return -(shares * labelled).sum() - LOSS.smoothing * np.log(heard).mean(axis=1).sum()

    learner = Differentiable(net)
    learner.learn((inputs, edges, states, shares), FrameLoss(OWNERS))
    for name, gradient in take_gradients([learner]).items():
        weights, nudge = net.arrays()[name], 2e-3 * gradient / np.linalg.norm(gradient)
        weights += nudge
        above = loss()
        weights -= 2 * nudge
        assert (above - loss()) / 4e-3 == pytest.approx(np.linalg.norm(gradient), rel=0.04), name
        weights += nudge


def test_a_resumed_run_equals_an_unbroken_one_on_fewer_threads(tmp_path, monkeypatch):
    pytest.importorskip("torch")
    from wordshape.training.network import long_run

    monkeypatch.setattr(long_run, "CHECKPOINT_STEPS", 3)

    def run(name, report=lambda line: None, threads=2):
        net = small()
        long_run.LongRun(net, FrameLoss(OWNERS), Schedule(8, 2, 1.0), tmp_path / name, report, threads).train(
            draw
        )
        return net.entry

    def kill(line):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run("broken", kill)
    lines = []
    assert np.array_equal(run("broken", lines.append), run("unbroken", threads=1))
    assert [line.split()[1] for line in lines] == ["6", "8"]


def test_stored_sounds_are_sliced_like_arrays():
    store, sounds = SoundStore(), [np.linspace(-1, 1, 50, dtype="f"), np.linspace(0.25, 0, 9, dtype="f")]
    first, second = map(store.add, sounds)
    np.testing.assert_allclose(first[45:99], sounds[0][45:], atol=1e-4)
    np.testing.assert_allclose(second[:], 4 * sounds[1], atol=1e-4)
    assert (len(second), len(first[7:3])) == (9, 0)


def test_the_teachers_labels_stay_with_their_sound(tmp_path):
    """Each frame's level names its state."""
    rng, recordings = np.random.default_rng(0), []
    for name in "ab":
        soundfile.write(
            tmp_path / f"{name}.wav", np.kron(rng.integers(10, size=150) / 10, [1, -1] * (FRAME // 2)), 16000
        )
        recordings.append(Recording(tmp_path / f"{name}.wav"))
    write_lessons(
        tmp_path, recordings, lambda sound: np.eye(10)[np.rint(10 * sound[::FRAME]).astype(int)] + 0.01
    )
    lessons = read_lessons(tmp_path, soft := SoftLabels(10))
    for clip in (lessons.draw(rng) for _ in range(20)):
        states, probabilities = soft.targets(np.append(clip.states[::2], 3))
        assert states[:, 0].tolist() == [*np.rint(9 * clip.samples[::FRAME]), 3]
        np.testing.assert_allclose(probabilities.sum(axis=1), 1, atol=1e-2)


def test_a_transcript_corrects_the_teacher_but_leaves_it_the_timing():
    """The teacher wavers between the states 1 and 2. The transcript has 1, in the last five frames."""
    heard, aligned = np.tile(np.float32([0, 0.5, 0.5]), (12, 1)), np.repeat([0, 1], [14, 9])
    labels = corrected(heard, aligned, np.arange(3))
    np.testing.assert_allclose(labels[3], [0.25, 0.375, 0.375], rtol=1e-5)
    np.testing.assert_allclose(labels[4], [0.25, 0.625, 0.125], rtol=1e-5)
    np.testing.assert_allclose(labels[11], [0, 0.875, 0.125], rtol=1e-5)


@pytest.mark.parametrize("channel", [clipped, coded])
def test_a_channel_changes_the_sound_but_not_its_timing(channel):
    rng, time = np.random.default_rng(0), np.arange(4001) / 16000
    sound = (np.sin(2 * np.pi * 300 * time) * np.hanning(len(time))).astype("f")
    for _ in range(8):
        assert 0.7 < np.corrcoef(channel(rng, sound), sound)[0, 1] < 1
