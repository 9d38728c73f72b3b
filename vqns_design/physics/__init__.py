"""Pulse sequences, filter functions, spectra and attenuation. No I/O and no torch.

H = β(t)σz/2. S(ω) is the two-sided spectrum of β in angular frequency, t the total evolution
time, and y(t') = ±1 the sign that the π pulses give to β:

    F(ω, t) = |∫ y e^{iωt'} dt'|²,    χ = (1/4π) ∫ S F dω over all ω,    C = e^{−χ}
"""

# Loaded here so that `PulseSequence.parse` always knows their names.
from vqns_design.physics import protocols as protocols
