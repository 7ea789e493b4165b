import torch

from tartib.loglinear.dense_pairs import pair_scores


def test_scores_and_gradients_equal_those_of_tensor_code():
    torch.manual_seed(1)
    left, right, weight = (torch.randn(*s, requires_grad=True) for s in ((9, 37), (5, 37), (37,)))
    pairs = torch.stack([torch.randint(9, (60,)), torch.randint(5, (60,))])
    first, second = left[pairs[0]], right[pairs[1]]
    expected = (first + second + first * second).relu() @ weight
    found, of_scores = pair_scores(left, right, weight, pairs), torch.randn(60)
    torch.testing.assert_close(found, expected)
    gradients = (
        torch.autograd.grad(s, (left, right, weight), of_scores) for s in (found, expected)
    )
    torch.testing.assert_close(*gradients)


def test_there_may_be_no_pairs():
    table = torch.ones(0, 4, requires_grad=True)
    scores = pair_scores(table, table, torch.ones(4), torch.zeros(2, 0, dtype=torch.int64))
    scores.sum().backward()
    assert scores.shape == (0,)
