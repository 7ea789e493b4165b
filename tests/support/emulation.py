"""Plugging the emulated GPU into PyTorch, Lightning and tartib, where `cuda` then means it."""

from contextlib import ExitStack, contextmanager
from functools import cache, partial, partialmethod, reduce
from unittest.mock import patch

import torch
from pytorch_lightning.accelerators import Accelerator, AcceleratorRegistry
from pytorch_lightning.plugins import MixedPrecision
from pytorch_lightning.strategies import SingleDeviceStrategy
from pytorch_lightning.trainer.connectors import accelerator_connector
from torch.optim import optimizer
from torch.utils import _foreach_utils
from torch.utils._pytree import tree_leaves, tree_map
from torch.utils.backend_registration import _setup_privateuseone_for_python_backend

from support.emulator import GPU, NAME, DeviceTensor, aten, run

_FACTORIES = """empty.memory_format empty_strided zeros ones full scalar_tensor eye eye.m rand randn
    arange arange.start arange.start_step _copy_from"""
# CUDA's lists in ATen/autocast_mode.h, as far as our models go.
_IN_16_BITS = "addmm addmv baddbmm bmm conv1d matmul mm mv linear scaled_dot_product_attention"
_IN_32_BITS = """binary_cross_entropy_with_logits cumsum exp layer_norm log log1p log_softmax.int
    logsumexp nll_loss pow.Tensor_Scalar rsqrt softmax.int softplus sum sum.dim_IntList"""
_PROMOTING = "addcdiv addcmul dot index_put scatter_add"


@contextmanager
def emulated_gpu():
    """Yield the `Gpu`, with its counts at zero."""
    _register()
    GPU.reset()
    patches = [
        patch.object(GPU, "plugged_in", True),
        patch("tartib.models.runtime.GPU", NAME),
        patch("torch.empty", partial(_empty, torch.empty)),
        patch("torch._VF.lstm", partial(_lstm, torch._VF.lstm), create=True),
        patch("torch.nn.Module._apply", partialmethod(_swapping, torch.nn.Module._apply)),
        patch.object(accelerator_connector, "SingleDeviceStrategy", _OneDevice),
        patch.object(accelerator_connector, "MixedPrecision", _MixedPrecision),
    ]
    with ExitStack() as stack:
        for change in patches:
            stack.enter_context(change)
        # The engine's threads are made once, perhaps before this device was there.
        stack.enter_context(torch.autograd.set_multithreading_enabled(False))
        yield GPU


@cache
def _register():
    """This cannot be undone, but a device that is not plugged in is not available."""
    _setup_privateuseone_for_python_backend(NAME, GPU)
    AcceleratorRegistry.register(NAME, _Accelerator)
    for module in (optimizer, _foreach_utils):
        module._foreach_supported_types.append(DeviceTensor)
    library, rest = torch.library.Library("aten", "IMPL"), torch.library.Library("_", "IMPL")
    for operation in _operations(_FACTORIES):
        kernel = _copy_from if operation is aten._copy_from.default else partial(run, operation)
        library.impl(operation, kernel, "PrivateUse1")
    rest.fallback(torch.library.fallthrough_kernel, "AutocastPrivateUse1")
    for names, choose in (
        (_IN_16_BITS, lambda _: torch.get_autocast_dtype(NAME)),
        (_IN_32_BITS, lambda _: torch.float32),
        (_PROMOTING, lambda types: reduce(torch.promote_types, types)),
    ):
        for operation in _operations(names):
            library.impl(operation, partial(_autocast, operation, choose), "AutocastPrivateUse1")
    return library, rest  # The kernels last as long as these do.


def _operations(names):
    parts = (name.partition(".") for name in names.split())
    return [getattr(getattr(aten, name), overload or "default") for name, _, overload in parts]


def _copy_from(source, target, non_blocking=False):
    return run(aten.copy_.default, target, source)


def _autocast(operation, choose, *args, **kwargs):
    def is_eligible(value):
        is_real = isinstance(value, DeviceTensor) and value.is_floating_point()
        return is_real and value.dtype != torch.float64

    types = [value.dtype for value in tree_leaves((args, kwargs)) if is_eligible(value)]
    args, kwargs = tree_map(lambda v: v.to(choose(types)) if is_eligible(v) else v, (args, kwargs))
    with torch.autocast(NAME, enabled=False):
        return operation(*args, **kwargs)


def _swapping(module, apply, *args, **kwargs):
    """A parameter changes its class on the way, and must stay the same object as on CUDA."""
    with patch("torch.__future__._swap_module_params_on_conversion", True):
        return apply(module, *args, **kwargs)


def _empty(empty, *size, pin_memory=False, **options):
    tensor = empty(*size, **options)
    if pin_memory:
        tensor.untyped_storage().emulates_pinning = True
    return tensor


class _Crossing(torch.autograd.Function):
    """To the wrapped tensor or back, which is no copy and is not counted."""

    @staticmethod
    def forward(context, tensor):
        on_device = isinstance(tensor, DeviceTensor)
        return tensor.host.detach() if on_device else DeviceTensor(tensor.detach())

    backward = forward


def _lstm(lstm, input, hidden, weights, *settings):
    """One launch, as cuDNN's is. Autocast makes that float16 whichever type it was asked for."""
    if not isinstance(input, DeviceTensor):
        return lstm(input, hidden, weights, *settings)
    dtype = torch.float16 if torch.is_autocast_enabled(NAME) else input.dtype
    GPU.count("launches")
    GPU.lstm_types.add(dtype)
    on_host = tree_map(lambda tensor: _Crossing.apply(tensor).float(), (input, hidden, weights))
    with GPU.timing("computing", "in all"):
        results = lstm(*on_host, *settings)
    return tuple(_Crossing.apply(part.to(dtype)) for part in results)


class _Accelerator(Accelerator):
    parse_devices = staticmethod(lambda devices: devices)
    get_parallel_devices = staticmethod(lambda _: [torch.device(NAME, 0)])
    auto_device_count = staticmethod(GPU.device_count)
    is_available = staticmethod(GPU.is_available)
    name = staticmethod(lambda: NAME)
    setup_device = teardown = staticmethod(lambda *_: None)


class _OneDevice(SingleDeviceStrategy):
    """Lightning puts an accelerator that it does not know on the CPU."""

    @property
    def root_device(self):
        return (
            torch.device(NAME, 0)
            if isinstance(self.accelerator, _Accelerator)
            else self._root_device
        )


class _MixedPrecision(MixedPrecision):
    def __init__(self, precision, device):
        super().__init__(precision, NAME if device == "cuda" else device)
