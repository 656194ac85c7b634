"""Stands in for CuPy or PyTorch under ptxsim: DLPack and the CUDA runtime, through ctypes alone."""

import ctypes as c
import json
import os
from pathlib import Path

import numpy as np

cuda = c.CDLL("libcudart.so.13")
new_capsule, pointer_in = c.pythonapi.PyCapsule_New, c.pythonapi.PyCapsule_GetPointer
new_capsule.restype, new_capsule.argtypes = c.py_object, [c.c_void_p, c.c_char_p, c.c_void_p]
pointer_in.restype, pointer_in.argtypes = c.c_void_p, [c.py_object, c.c_char_p]
Deleter = c.CFUNCTYPE(None, c.c_void_p)
NAME, KINDS = b"dltensor", "iuf"


class Managed(c.Structure):
    _fields_ = [
        ("data", c.c_void_p),
        ("device", c.c_int32 * 2),
        ("ndim", c.c_int32),
        ("code", c.c_uint8),
        ("bits", c.c_uint8),
        ("lanes", c.c_uint16),
        ("shape", c.POINTER(c.c_int64)),
        ("strides", c.POINTER(c.c_int64)),
        ("offset", c.c_uint64),
        ("context", c.c_void_p),
        ("deleter", Deleter),
    ]


def call(name, *arguments):
    assert getattr(cuda, name)(*arguments) == 0, name


def made_by(name, *arguments):
    handle = c.c_void_p()
    call(name, c.byref(handle), *arguments)
    return handle


class Producer:
    """values[::step], which are still on their way, on a stream that nothing else waits for."""

    def __init__(self, values, step=1, device=0):
        call("cudaSetDevice", device)
        self.stream = made_by("cudaStreamCreateWithFlags", 1)
        self.memory = made_by("cudaMalloc", c.c_size_t(values.nbytes))
        call("cudaMemcpyAsync", self.memory, c.c_void_p(values.ctypes.data), c.c_size_t(values.nbytes), 1, self.stream)
        self.device, self.lent = device, 0
        self.numbers = [(c.c_int64 * 1)(number) for number in (len(values[::step]), step)]
        kind, offset = (
            (KINDS.index(values.dtype.kind), 8 * values.itemsize, 1),
            (step < 0) * (values.nbytes - values.itemsize),
        )
        self.managed = Managed(self.memory, (2, device), 1, *kind, *self.numbers, offset, None, Deleter(self.take_back))

    def take_back(self, _):
        self.lent -= 1

    def __dlpack_device__(self):
        return 2, self.device

    def __dlpack__(self, *, stream):
        call("cudaSetDevice", self.device)
        event = made_by("cudaEventCreate")
        call("cudaEventRecord", event, self.stream)
        call("cudaStreamWaitEvent", c.c_void_p(stream), event, 0)
        call("cudaSetDevice", 0)
        self.lent += 1
        return new_capsule(c.addressof(self.managed), NAME, None)


def read(capsule):
    """As a consumer does, on a stream of its own."""
    tensor = Managed.from_address(pointer_in(capsule, NAME))
    assert tensor.device[0] == 2 and tensor.data % 256 == 0
    call("cudaSetDevice", tensor.device[1])
    values = np.empty(tensor.shape[: tensor.ndim], f"{KINDS[tensor.code]}{tensor.bits // 8}")
    assert (
        not tensor.strides
        or not values.size
        or [n * values.itemsize for n in tensor.strides[: tensor.ndim]] == list(values.strides)
    )
    stream = made_by("cudaStreamCreateWithFlags", 1)
    source = c.c_void_p(tensor.data + tensor.offset)
    call("cudaMemcpyAsync", c.c_void_p(values.ctypes.data), source, c.c_size_t(values.nbytes), 2, stream)
    return values


def copied_bytes():
    """Over the bus, since the last call."""
    file = Path(os.environ["PTXSIM_STATS"])
    events = [json.loads(line) for line in file.read_text().splitlines()]
    file.write_text("")
    return sum(event["bytes"] for event in events if event.get("direction") in ("d2h", "h2d"))


def free_bytes():
    free = c.c_size_t()
    call("cudaMemGetInfo", c.byref(free), None)
    return free.value
