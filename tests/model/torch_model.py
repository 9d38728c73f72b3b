"""The forward model written again from docs/method.md, in torch, for autograd to differentiate."""

import numpy as np
import torch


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


def signal(model, shared, own, kinds):
    """The signal at every point, for one run. The bumps' attenuations are given constants."""
    dataset, settings, recordings = model.dataset, model.context.settings, model.context.recordings
    block = {name: (shared[c.shared], own[:, c.own]) for name, c in model.columns.items()}
    background = block["background"][0].exp() @ torch.tensor(
        model.comb.attenuations(dataset.probes)
    )
    rate = (settings.t1_uncertainty * block["relaxation"][0][0]).exp() / settings.t1
    loss = 0.1 / dataset.probes.pulses.max() * (2 * block["pulse loss"][0][0]).exp()
    values = []
    for point, (curve, time) in enumerate(zip(dataset.curves, dataset.probes.times, strict=True)):
        m = dataset.measurements[curve]

        def level(name, m=m, curve=curve):
            return block[name][1][curve, 0] if m.group is None else block[name][0][0]

        chi = background[point] + sum(
            line(kind, slot, m.sequence.positions, time)
            for kind, slot in zip(kinds, block["components"][0].reshape(-1, 4), strict=True)
            if kind
        )
        value = torch.exp(-chi - rate * time / 2 - loss * m.sequence.n_pulses)
        if m.detuning is not None:
            by_end, at_start = block["fringes"][1][curve]
            detuning = recordings.detuning[curve] + 3 * by_end / m.times.max()
            value = value * torch.cos(detuning * time + recordings.phase[curve] + at_start / 2)
        if m.signal != "coherence":
            value = value * recordings.contrast[curve] * (0.6 * level("contrast")).exp()
        if m.signal == "raw":
            size = abs(recordings.contrast[curve])
            value = value + recordings.baseline[curve] + size * level("baseline") / 2
        values.append(value)
    return torch.stack(values)
