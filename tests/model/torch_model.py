"""The forward model written again from docs/method.md, in torch, for autograd to differentiate."""

import numpy as np
import torch

LINES = ("lorentzian", "compact line", "slow bath", "paper line")
X, Z = (torch.tensor(m, dtype=torch.complex128) for m in ([[0, 1], [1, 0]], [[1, 0], [0, -1]]))
ORDERS = torch.arange(16, dtype=torch.float64)
SIGNS, PHASES = (-1) ** ORDERS, torch.arange(64, dtype=torch.float64) * np.pi / 32


def kernel(positions, z, time):
    """I(z) of ideal pulses, from the jumps of y."""
    edges = torch.tensor([0.0, *positions, 1.0], dtype=torch.float64) * time
    signs = [(-1.0) ** k for k in range(len(edges) - 1)]
    jumps = torch.tensor(np.diff([0, *signs, 0]))
    lags = (edges[:, None] - edges).abs()
    return time / z - (jumps[:, None] * jumps * torch.exp(-z * lags)).sum() / (2 * z**2)


def lorentzian(height, center, width, tail, positions, time):
    z = torch.complex(width, -center)
    return height * width * ((1 - 1j * tail * width / center) * kernel(positions, z, time)).real


def line(kind, values, positions, time):
    """χ of one line."""
    if kind == "paper line":
        return lorentzian(*values, positions, time)
    area, center, width = values[:3].exp()
    tail = 1.0 if kind == "slow bath" else values[3].tanh()
    if kind != "compact line":
        return lorentzian(area / width, center, width, tail, positions, time)
    width = width / 0.7494
    height, u = area / (1 - 0.5**0.5) / width, 1 / (1 + (width / center) ** 2)
    wider = -height / (1 + u), center * u.sqrt(), width * (1 + u).sqrt(), tail
    return lorentzian(height, center, width, tail, positions, time) + lorentzian(
        *wider, positions, time
    )


def over_intervals(generators, positions, time):
    """The product of exp(h·G) over the free intervals, with G alternating."""
    total = torch.eye(2, dtype=torch.complex128)
    for index, interval in enumerate(np.diff([0, *positions, 1])):
        total = torch.linalg.matrix_exp(interval * time * generators[index % 2]) @ total
    return total


def source(kind, values, positions, time):
    """The factor of one source."""
    first, second = values[:2].exp()
    if kind == "pulse loss":
        return torch.exp(-first * len(positions))
    if kind == "tone":
        edges, phases = (
            torch.tensor([0, *positions, 1.0], dtype=torch.float64) * time,
            PHASES[:, None],
        )
        gained = torch.sin(first * edges + phases).diff() @ SIGNS[: len(positions) + 1]
        return torch.cos(second / first * gained).mean()
    if kind == "fluctuator":
        steps = [first * (X - torch.eye(2)) + 1j * sign * second * Z for sign in (-1, 1)]
        return over_intervals(steps, positions, time).sum().real / 2
    idle = values[2].exp() * (first if kind == "spin" else 1)
    tilt = second.atan()
    steps = [-0.5j * idle * Z, -0.5j * (2 * first - idle) * (tilt.cos() * Z + tilt.sin() * X)]
    one, other = (over_intervals(order, positions, time) for order in (steps, steps[::-1]))
    return (one @ other.conj().T).trace().real / 2


def at_most_one(value, sharpness):
    return (1 + value**-sharpness) ** (-1 / sharpness)


def signal(model, shared, own, kinds):
    """The signal at every point, for one run. The bumps' attenuations are given constants."""
    dataset, recordings = model.dataset, model.context.recordings
    block = {name: (shared[c.shared], own[:, c.own]) for name, c in model.columns.items()}
    background = block["background"][0].exp() @ torch.tensor(
        model.comb.attenuations(dataset.probes)
    )
    rate = (1.5 * block["relaxation"][0][0]).exp() / dataset.rough_t1.best
    loss = 0.1 / dataset.probes.pulses.max() * (2 * block["pulse loss"][0][0]).exp()
    slots = list(zip(kinds, block["components"][0].reshape(-1, 4), strict=True))
    values = []
    for point, (curve, time) in enumerate(zip(dataset.curves, dataset.probes.times, strict=True)):
        m, group = dataset.measurements[curve], recordings.group[curve]
        sequence, size = m.sequence, abs(recordings.contrast[curve])
        if sequence.kind == "train":
            sequence = sequence.member(round(time / sequence.spacing))
        is_wait, positions = sequence.kind == "relaxation", sequence.positions
        dephasing = 0.0 if is_wait else time
        chi = sum(line(*s, positions, dephasing) for s in slots if s[0] in LINES)
        chi = chi + background[point]
        chi = chi * block["strength"][1][curve, 0].exp()
        own_rate = rate * block["T1 drift"][1][curve, 0].exp()
        value = torch.exp(-chi - own_rate * time / (1 if is_wait else 2) - loss * sequence.n_pulses)
        for kind, slot in slots:
            if kind and kind not in LINES:
                value = value * source(kind, slot, positions, dephasing)
        if m.detuning is not None:
            by_end, at_start = block["fringes"][1][curve]
            detuning = recordings.detuning[curve] + 3 * by_end / m.times.max()
            value = value * torch.cos(detuning * time + recordings.phase[curve] + at_start / 2)
        contrast = size * (0.6 * block["contrast"][0][group]).exp() if group >= 0 else size
        if m.population and group >= 0:
            contrast = at_most_one(contrast, 60)
        contrast = contrast * block["contrast"][1][curve, 0].exp()
        contrast = at_most_one(contrast, 400) if m.population else contrast
        shift = block["baseline"][1][curve, 0] + (m.group is not None) * block["baseline"][0][0] / 2
        progress = (np.sum(m.times < time) + 0.5) / len(m)
        walk = block["wander"][1][curve] @ torch.sin(np.pi * (ORDERS + 0.5) * progress)
        offset = recordings.baseline[curve] + size * (shift + walk)
        values.append(np.sign(recordings.contrast[curve]) * contrast * value + offset)
    return torch.stack(values)
