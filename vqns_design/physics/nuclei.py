"""Nuclear species whose Larmor precession shows up as lines in a qubit's noise."""

import math

# |γ|/2π in MHz/T.
_GYROMAGNETIC_RATIOS = {
    "1H": 42.5775, "2H": 6.5359, "10B": 4.5752, "11B": 13.6630, "13C": 10.7084, "14N": 3.0777,
    "15N": 4.3173, "19F": 40.0776, "29Si": 8.4655, "31P": 17.2515, "69Ga": 10.2478,
    "71Ga": 13.0208, "75As": 7.3150,
}  # fmt: skip
# A line matches within this many of its errors, plus the share to which a field is usually known.
_MATCH_ERRORS, _FIELD_ERROR = 3, 0.01


def larmor_frequencies(field: float) -> dict[str, float]:
    """Each species' Larmor frequency in rad/s, at a field in tesla."""
    return {name: math.tau * 1e6 * ratio * field for name, ratio in _GYROMAGNETIC_RATIOS.items()}


def matching_nuclei(omega: float, error: float, field: float) -> tuple[str, ...]:
    """The species that match `omega` ± `error` (rad/s) at a field in tesla, nearest first."""
    distances = {name: abs(line - omega) for name, line in larmor_frequencies(field).items()}
    near = [
        name
        for name, distance in distances.items()
        if distance <= _MATCH_ERRORS * error + _FIELD_ERROR * omega
    ]
    return tuple(sorted(near, key=distances.__getitem__))
