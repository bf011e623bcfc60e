# The whole perceptron in one call: passing arrays from layer to layer would rule a short clip or chunk.

cdef class Layers:
    """`taps` is (filters, taps, width), and each filter but the last has a `widen` and a `narrow` after it."""

    cdef Dense enter, leave
    cdef tuple widen, narrow, arguments
    cdef const float[:, :, ::1] taps
    cdef const int32_t[::1] lookaheads
    cdef bytearray pointers  # to the matrices: widen and narrow in turn
    cdef int widest
    cdef readonly int delay  # frames

    def __init__(self, Dense enter not None, taps, lookaheads, widen, narrow, Dense leave not None):
        self.arguments = enter, taps, lookaheads, widen, narrow, leave
        self.enter, self.leave, self.widen, self.narrow = enter, leave, tuple(widen), tuple(narrow)
        self.taps, self.lookaheads = np.array(taps, FLOAT), np.array(lookaheads, np.int32)
        cdef int width = self.taps.shape[2], block
        require(width % GROUP == 0 and enter.matrix.outputs == width == leave.matrix.inputs)
        require(len(self.widen) == len(self.narrow) == len(lookaheads) - 1 == self.taps.shape[0] - 1)
        require(0 <= min(lookaheads) and max(lookaheads) < self.taps.shape[1])
        self.pointers = bytearray(2 * len(lookaheads) * sizeof(Matrix*))
        self.widest, self.delay = max(width, enter.matrix.inputs), sum(lookaheads)
        cdef Matrix** matrices = <Matrix**> PyByteArray_AsString(self.pointers)
        cdef Dense first, second
        for block in range(len(self.widen)):
            first, second = <Dense?> self.widen[block], <Dense?> self.narrow[block]
            require(first.matrix.inputs == width == second.matrix.outputs)
            require(first.matrix.outputs == second.matrix.inputs)
            matrices[2 * block], matrices[2 * block + 1] = &first.matrix, &second.matrix
            self.widest = max(self.widest, first.matrix.outputs)
        self.widest = round_up(self.widest, GROUP)

    def __reduce__(self):
        return Layers, self.arguments

    def memory(self):
        """For a new stream: each filter's last frames."""
        return np.zeros((self.taps.shape[0], self.taps.shape[1], self.taps.shape[2]), FLOAT)

    def __call__(self, const float[:, ::1] inputs, float[:, :, ::1] memory=None, Py_ssize_t fed=0,
                 bint last=True):
        """The logits of a whole sound, or those that `inputs` make final in a stream that has had `fed` frames."""
        cdef Py_ssize_t count = inputs.shape[0], filters = self.taps.shape[0], length = self.taps.shape[1]
        cdef Py_ssize_t width = self.taps.shape[2], block, ahead, held, start, size
        cdef bint remembers = memory is not None
        require(inputs.shape[1] == self.enter.matrix.inputs and fed >= 0 and (remembers or (last and not fed)))
        if remembers:
            require((memory.shape[0], memory.shape[1], memory.shape[2]) == (filters, length, width))
        logits = aligned((fed + count if last else max(fed + count - self.delay, 0)) - max(fed - self.delay, 0),
                         self.leave.matrix.outputs)
        cdef float[:, ::1] out = logits
        cdef Py_ssize_t room = self.delay + length, most = count + self.delay
        cdef float[:, ::1] work = aligned(1, (room + count + most) * width + 2 * BLOCK_FRAMES * self.widest)
        cdef float* frames = &work[0, 0] + room * width
        cdef float* mixed = frames + count * width
        cdef float* hidden = mixed + most * width
        cdef uint8_t* scratch = <uint8_t*> (hidden + BLOCK_FRAMES * self.widest)
        cdef Matrix** matrices = <Matrix**> PyByteArray_AsString(self.pointers)
        cdef const Kernels* run = kernels()
        with nogil:
            if count:
                run.dense(&self.enter.matrix, &inputs[0, 0], count, frames, LINEAR, scratch)
            for block in range(filters):
                # Before the new frames go those that waited for their look-ahead, and what those look back on.
                ahead, held = self.lookaheads[block], 0
                if remembers:
                    held = length - 1 - ahead + min(fed, ahead)
                    memcpy(frames - held * width, &memory[block, 0, 0], held * width * sizeof(float))
                size, start = held + count, held - min(fed, ahead) - (length - 1 - ahead)
                count = max(min(fed, ahead) + count - (0 if last else ahead), 0)
                run.filter_in_time(frames - held * width, size, width, &self.taps[block, 0, 0], length, start,
                                   count, mixed)
                if remembers:
                    memcpy(&memory[block, 0, 0], frames + (count - held) * width,
                           (size - count) * width * sizeof(float))
                frames, fed, start = frames - min(fed, ahead) * width, max(fed - ahead, 0), 0
                while start < count and block + 1 < filters:
                    size = min(count - start, <Py_ssize_t> BLOCK_FRAMES)
                    run.dense(matrices[2 * block], mixed + start * width, size, hidden, RELU, scratch)
                    run.dense(matrices[2 * block + 1], hidden, size, frames + start * width, RESIDUAL, scratch)
                    start += size
            if count:
                run.dense(&self.leave.matrix, mixed, count, &out[0, 0], LINEAR, scratch)
        return logits
