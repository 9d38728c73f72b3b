"""The paper's recipe as one would first write it: one run at a time, in plain torch autograd."""

import torch


def attenuation(theta, count, times):
    """χ of Lorentzians (B, d, ω_c) under the FID (count 0) or CPMG, in closed form."""
    height, center, width = theta.T[..., None]
    z = torch.complex(width, -center)
    if count == 0:
        kernel = (z * times - 1 + torch.exp(-z * times)) / z**2
    else:
        x = z * times / (2 * count)
        decay = torch.exp(-x)
        tanh, sech = (1 - decay**2) / (1 + decay**2), 2 * decay / (1 + decay**2)
        ends = (1 - sech) ** 2 * (1 - (-1) ** count * torch.exp(-z * times))
        kernel = (2 * count * (x - tanh) - ends) / z**2
    return (height * width * kernel.real).sum(0)


def descend(start, curves, threshold, settings):
    """AdamW from `start`, with times in 1/ω0. Returns θ, or None on failure, and the steps."""
    theta = torch.tensor(start, requires_grad=True)
    optimiser = torch.optim.AdamW(
        [theta], lr=settings.learning_rate, eps=1e-6, weight_decay=0.01, betas=(0.9, 0.9)
    )
    data = [(m.sequence.n_pulses, torch.tensor(m.times), torch.tensor(m.coherence)) for m in curves]
    for step in range(settings.max_iterations):
        misses = [
            torch.exp(-attenuation(theta, count, times)) - values for count, times, values in data
        ]
        loss = (torch.cat(misses) ** 2).mean()
        if loss < threshold:
            return theta.detach().numpy(), step
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
        with torch.no_grad():
            theta.clamp_(min=theta.new_tensor([0, 0, 1e-6]))
    return None, settings.max_iterations
