"""thetasweep.torch, beside closed forms. scripts/check-install runs this with a build of PyTorch for the CPU."""

import warnings

import torch

import thetasweep

# x = x0 exp(-k t), but it blows up for k < 0.
MODEL = "x'=if(k<0)then(9*x^2)else(-k*x)\naux y=c*x\npar k=1,c=2\ninit x=1\n@ total=2"
TIMES = torch.tensor([2, 0.5, 1], dtype=torch.float64)
solver = thetasweep.Solver(MODEL, method="tsit5", rtol=1e-10, save_at=TIMES.numpy(), gradient_mode="reverse")


def ours(k, c, x):
    return thetasweep.torch.solve(solver, {"k": k, "c": c, "x": x})["y"]


def exact(k, c, x):
    return (c * x)[..., None] * torch.exp(-k[..., None] * TIMES)


def loss(function):
    return lambda *values: (function(*values) ** 2).sum()


def by_autograd(function):
    def gradient(*values):
        leaves = [value.clone().requires_grad_() for value in values]
        return torch.autograd.grad(loss(function)(*leaves), leaves)

    return gradient


given = [torch.tensor(values, dtype=torch.float64) for values in ([0.5, 1, 2], 3, [[1], [2]])]
batch = [value.expand(2, 3) for value in given]
for transform, values in [
    (lambda function: function, given),
    (by_autograd, given),
    (by_autograd, [value.float() for value in given]),
    (lambda function: torch.vmap(function, (0, None, None)), given),
    (lambda function: torch.vmap(torch.func.grad(loss(function), (0, 2))), batch),
    (lambda function: torch.func.jacrev(function), given),
    (lambda function: by_autograd(torch.compile(function, backend="eager")), given),
]:
    torch.testing.assert_close(transform(ours)(*values), transform(exact)(*values))

for bad in (-1, torch.nan):
    rates = torch.tensor([1, bad], dtype=torch.float64, requires_grad=True)
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        values = thetasweep.torch.solve(solver, {"k": rates})["x"]
        values[0].sum().backward()
    assert values[1].isnan().all() and rates.grad[1].isnan()
    torch.testing.assert_close(rates.grad[0], -(TIMES * torch.exp(-TIMES)).sum())
    assert any(each.category is thetasweep.ThetasweepWarning for each in said)
print("ok: PyTorch")
