"""The network alone on each set of kernels, beside numpy and ONNX Runtime."""

import importlib.util
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import onnx
import onnxruntime
from common import hardware, measure, parser, print_table
from onnx import helper, numpy_helper
from onnxruntime.quantization import quantize_dynamic
from threadpoolctl import threadpool_limits

from wordshape import KnowledgeBase
from wordshape.engine.evaluators.acoustic_model import AcousticModel
from wordshape.engine.kernels import _kernels

LENGTHS = (20, 400)  # frames of a short word, and of a long order


def as_onnx(net):
    nodes, constants = [], []

    def node(kind, *inputs, **attributes):
        names = []
        for given in inputs:
            if not isinstance(given, str):
                constants.append(numpy_helper.from_array(np.asarray(given), f"constant{len(constants)}"))
            names.append(given if isinstance(given, str) else constants[-1].name)
        nodes.append(helper.make_node(kind, names, [f"node{len(nodes)}"], **attributes))
        return nodes[-1].output[0]

    def dense(frames, weights, bias):
        return node("Add", node("MatMul", frames, weights), bias)

    frames, width = dense("inputs", net.entry, net.entry_bias), len(net.entry_bias)
    for block, (taps, ahead) in enumerate(zip(net.taps, net.lookaheads, strict=True)):
        channels = node("Transpose", frames, perm=[0, 2, 1])
        mixed = node("Conv", channels, taps.T[:, None], group=width, pads=[len(taps) - 1 - ahead, ahead])
        mixed = node("Transpose", mixed, perm=[0, 2, 1])
        power = node("ReduceMean", node("Mul", mixed, mixed), axes=[2])
        mixed = node("Div", mixed, node("Sqrt", node("Add", power, np.float32(1e-5))))
        if block < len(net.widen):
            hidden = node("Relu", dense(mixed, net.widen[block], net.widen_bias[block]))
            frames = node("Add", frames, node("MatMul", hidden, net.narrow[block]))
    ends = [
        [helper.make_tensor_value_info(name, onnx.TensorProto.FLOAT, [1, "frames", size])]
        for name, size in (("inputs", len(net.entry)), (dense(mixed, net.output, net.output_bias), None))
    ]
    graph = helper.make_graph(nodes, "perceptron", *ends, constants)
    return helper.make_model(graph, opset_imports=[helper.make_opsetid("", 17)], ir_version=8)


def session(path):
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    opened = onnxruntime.InferenceSession(path, options, providers=["CPUExecutionProvider"])
    return lambda inputs: opened.run(None, {"inputs": inputs[None]})[0][0]


def least_seconds(run, inputs, repeats):
    times = []
    for _ in range(repeats):
        began = time.process_time()
        run(inputs)
        times.append(time.process_time() - began)
    return min(times)


def overheads(path):
    loading = f"import onnxruntime; onnxruntime.InferenceSession({str(path)!r})"
    bare, loaded = (
        measure([sys.executable, "-c", f"import numpy; {code}"], repeats=3) for code in ("", loading)
    )
    folder = Path(importlib.util.find_spec("onnxruntime").origin).parent
    installed = sum(file.stat().st_size for file in folder.rglob("*") if file.is_file()) / 2**20
    print(
        f"ONNX Runtime {onnxruntime.__version__} adds {loaded.cpu_seconds - bare.cpu_seconds:.2f} s and "
        f"{loaded.peak_mb - bare.peak_mb:.0f} MB to a start, and {installed:.0f} MB to an install. "
        f"The kernels add {Path(_kernels.__file__).stat().st_size / 2**20:.1f} MB."
    )


def main():
    flags = parser(__doc__)
    flags.add_argument("--kb", help="the knowledge base whose network is timed")
    flags.add_argument("--repeats", type=int, default=7, help="the fastest run counts")
    given = flags.parse_args()
    network = AcousticModel(KnowledgeBase.load(given.kb)).spectral
    net, fastest = network.net, _kernels.in_use()
    inputs = np.random.default_rng(0).standard_normal((max(LENGTHS), len(net.entry)), np.float32) / 2

    def in_floats(frames):
        return net.logits(net.embed(frames, np.int32([0, len(frames)])))

    def row(name, run):
        seconds = [least_seconds(run, inputs[:length], given.repeats) / length for length in LENGTHS]
        return [
            name,
            *(f"{one * 1e6:.0f}" for one in seconds),
            f"{(run(inputs) - in_floats(inputs)).std():.3f}",
        ]

    print(f"{hardware()}, {fastest} kernels\n")
    with tempfile.TemporaryDirectory() as scratch, threadpool_limits(1):
        floats, bytes_ = Path(scratch, "floats.onnx"), Path(scratch, "bytes.onnx")
        onnx.save(as_onnx(net), floats)
        quantize_dynamic(floats, bytes_, op_types_to_quantize=["MatMul"], per_channel=True, reduce_range=True)
        rows = [row("numpy, 32 bits", in_floats)]
        rows += [
            row(f"ONNX Runtime, {bits} bits", session(path)) for bits, path in ((32, floats), (8, bytes_))
        ]
        for name in _kernels.usable():
            _kernels.use(name)
            rows.append(row(f"`{name}`", network.quantised.logits))
        print_table(
            ["Runs on", *(f"µs a frame, of {length}" for length in LENGTHS), "RMS error of logits"], rows
        )
        overheads(bytes_)


if __name__ == "__main__":
    main()
