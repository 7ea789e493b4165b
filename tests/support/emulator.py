"""An emulated GPU: PyTorch's PrivateUse1 backend, with a tensor that wraps one on the CPU.

It computes real values, refuses what CUDA refuses, and counts what would cost time there.
"""

import os
import threading
import time
import weakref
from collections import Counter
from contextlib import contextmanager
from functools import cache, partial
from types import SimpleNamespace

import torch
from torch.utils._pytree import tree_leaves, tree_map

NAME = "emulated"
aten = torch.ops.aten

# The host must wait for these, to learn a value or the size of the result.
_WAITING = {aten._local_scalar_dense, aten.equal, aten.nonzero, aten.masked_select, aten._unique2}
_INDEXING = {aten.index, aten.index_put, aten.index_put_, aten._index_put_impl_}
_COMPOSITE = torch._C.DispatchKey.CompositeImplicitAutograd
_NONDETERMINISTIC = {aten.nll_loss2d_forward, aten.histc, aten.put_}


class Gpu:
    """The state of the device, which serves as its module `torch.emulated` too.

    Attributes:
        counts: of `launches`, `uploads`, `blocking uploads` and `read-backs`.
        seconds: CPU time spent `computing`, and `in all` with the bookkeeping here.
        capacity: the bytes that can be had; `total_memory` is what the device says it has.
    """

    def __init__(self):
        self.lock, self.plugged_in, self.used, self.storages = threading.RLock(), False, 0, set()
        self.reset()

    def reset(self, memory=16 * 2**30):
        self.counts, self.operations, self.lstm_types = Counter(), Counter(), set()
        self.total_memory, self.capacity, self.seconds = memory, memory, Counter()
        self.peak, self.owner = self.used, os.getpid()

    def count(self, *events):
        with self.lock:
            self.counts.update(events)

    @contextmanager
    def timing(self, *parts):
        start = time.thread_time()
        yield
        self.seconds.update(dict.fromkeys(parts, time.thread_time() - start))

    def allocate(self, storage):
        with self.lock:
            if id(storage) in self.storages:
                return
            if self.used + storage.nbytes() > self.capacity:
                self.count("refusals")
                raise torch.OutOfMemoryError("the emulated device is out of memory")
            self.storages.add(id(storage))
            self.used += storage.nbytes()
            self.peak = max(self.peak, self.used)
            weakref.finalize(storage, self._free, id(storage), storage.nbytes())

    def _free(self, key, size):
        with self.lock:
            self.storages.remove(key)
            self.used -= size

    def get_device_properties(self, device=None):
        return SimpleNamespace(total_memory=self.total_memory)

    def get_amp_supported_dtype(self):
        return [torch.float16, torch.bfloat16]

    def is_available(self):
        return self.plugged_in

    def device_count(self):
        return int(self.plugged_in)

    def current_device(self):
        return 0

    def manual_seed_all(self, seed):
        """Random numbers come from the CPU's generator."""

    def _is_in_bad_fork(self):
        return os.getpid() != self.owner

    is_initialized = is_available


GPU = Gpu()


class DeviceTensor(torch.Tensor):
    __torch_function__ = torch._C._disabled_torch_function_impl

    @staticmethod
    def __new__(cls, host):
        GPU.allocate(host.untyped_storage())
        layout = host.shape, host.stride(), host.storage_offset()
        with torch.inference_mode(host.is_inference()):
            self = cls._make_wrapper_subclass(cls, *layout, dtype=host.dtype, device=f"{NAME}:0")
        self.host = host
        return self

    def __repr__(self):
        return f"DeviceTensor({self.host})"

    def __format__(self, specification):
        return format(self.cpu(), specification)

    def __reduce_ex__(self, protocol):
        """Checkpoints hold plain tensors, as those of CUDA do under `map_location`."""
        return self.detach().cpu().__reduce_ex__(protocol)

    def __deepcopy__(self, memo):
        copy = self.detach().clone().requires_grad_(self.requires_grad)
        copy._is_param = getattr(self, "_is_param", False)
        return copy

    def numpy(self, **_):
        raise TypeError(f"can't convert {NAME}:0 device type tensor to numpy")

    def tolist(self):
        return self.cpu().tolist()

    @classmethod
    def __torch_dispatch__(cls, operation, types, args=(), kwargs=None):
        # Inference mode hands over composite operations whole, which would count as one launch.
        if _is_composite(operation):
            return operation._op_dk(_COMPOSITE, *args, **kwargs or {})
        return run(operation, *args, **kwargs or {})


@cache
def _is_composite(operation):
    has = partial(torch._C._dispatch_has_kernel_for_dispatch_key, operation.name())
    return has("CompositeImplicitAutograd") and not (has("CPU") or has("CompositeExplicitAutograd"))


@GPU.timing("in all")
def run(operation, /, *args, **kwargs):
    """Do an operation on the values that the tensors wrap."""
    if GPU._is_in_bad_fork():
        raise RuntimeError("Cannot re-initialize the device in forked subprocess")
    kind = operation.overloadpacket
    if kind in _NONDETERMINISTIC and torch.are_deterministic_algorithms_enabled():
        raise RuntimeError(f"{operation} does not have a deterministic implementation")
    tensors = [leaf for leaf in tree_leaves((args, kwargs)) if torch.is_tensor(leaf)]
    leaving = kwargs.get("device") is not None and kwargs["device"].type != NAME
    _account(operation, args, tensors, leaving)
    if kwargs.get("device") is not None and not leaving:
        kwargs["device"] = torch.device("cpu")
    if kind is aten._to_copy:
        kwargs["non_blocking"] = False
    own = {id(_on_host(tensor)): tensor for tensor in tensors}

    def wrapped(value):
        if not torch.is_tensor(value) or leaving:
            return value
        return own[id(value)] if id(value) in own and not operation.is_view else DeviceTensor(value)

    host_args, host_kwargs = tree_map(_on_host, (args, kwargs))
    with GPU.timing("computing"):
        result = operation(*host_args, **host_kwargs)
    if torch.Tag.inplace_view in operation.tags:
        with torch.utils._mode_utils.no_dispatch(), torch._C._PreserveDispatchKeyGuard():
            torch._C._set_meta_in_tls_dispatch_include(True)
            operation(*args, **kwargs)  # The wrapper's shape changes too.
    return tree_map(wrapped, result)


def _account(operation, args, tensors, leaving):
    kind, on_host = operation.overloadpacket, [tensor for tensor in tensors if tensor.is_cpu]
    masked = kind is aten.index and any(tensor.dtype == torch.bool for tensor in tensors[1:])
    if leaving or masked or kind in _WAITING or (kind is aten.copy_ and args[0].is_cpu):
        GPU.count("read-backs")
    elif kind in (aten.copy_, aten._to_copy) and on_host:
        _count_upload(on_host[0])
    elif not (operation.is_view or kind is aten._unsafe_view or "empty" in kind.__name__):
        for stray in (tensor for tensor in on_host if tensor.dim()):
            if kind not in _INDEXING or args[0].is_cpu or stray.is_floating_point():
                raise RuntimeError(f"{operation}: expected all tensors to be on the same device")
            _count_upload(stray)  # CUDA takes indices from the host.
        GPU.count("launches")
        GPU.operations[kind.__name__] += 1


def _count_upload(tensor):
    pinned = getattr(tensor.untyped_storage(), "emulates_pinning", False)
    GPU.count("uploads", *[] if pinned else ["blocking uploads"])


def _on_host(value):
    return value.host if isinstance(value, DeviceTensor) else value
