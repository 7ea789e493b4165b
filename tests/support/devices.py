"""The device checks that every log-linear method must pass."""

import copy

import torch
from torch.overrides import TorchFunctionMode
from torch.utils._pytree import tree_leaves

from tartib.loglinear.devices import to_device

META = torch.device("meta")


class NoHostTensors(TorchFunctionMode):
    """Fails on any operation that touches a CPU tensor; meta tensors refuse `.item()` anyway."""

    def __torch_function__(self, function, types, args=(), kwargs=None):
        result = function(*args, **(kwargs or {}))
        for value in tree_leaves((args, kwargs, result)):
            assert not (torch.is_tensor(value) and value.is_cpu and value.dim()), function
        return result


def problem_of(model, examples):
    return model.with_encoder_input(model.supervise(examples), examples.source)


def check_trains_off_the_host(model, examples):
    """A training step runs on a device that holds no data, and reaches every weight."""
    scorer = copy.deepcopy(model.scorer).to(META).train()
    problem = to_device(problem_of(model, examples), META)
    with NoHostTensors():
        model.loss(scorer(problem), problem.structure).backward()
    assert all(weight.grad is not None for weight in scorer.parameters() if weight.requires_grad)


def check_cuda_equals_cpu(model, examples):
    problem, cuda = problem_of(model, examples), torch.device("cuda")
    on_cuda = to_device(problem, cuda)
    expected = model.loss(model.scorer(problem), problem.structure)
    found = model.loss(copy.deepcopy(model.scorer).to(cuda)(on_cuda), on_cuda.structure)
    torch.testing.assert_close(found.cpu(), expected, rtol=1e-3, atol=1e-3)
