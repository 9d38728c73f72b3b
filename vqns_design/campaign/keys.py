"""Digests that tell whether a stored result still belongs to the data and the settings."""

import hashlib

from vqns_design.campaign.state import State
from vqns_design.campaign.store.records import RoundRecord
from vqns_design.inference.ensemble import MODEL_VERSION

# 64 bits, so that no two states of a campaign share a key by chance.
_KEY_DIGITS = 16
_TUNED = {"basis_size", "regularisation", "weight_decay", "learning_rate", "threshold"}


def _data_key(state: State) -> str:
    """Changes whenever the curves in use do."""
    digest = hashlib.sha256()
    for m in state.curves():
        reading = m.signal, m.group, m.detuning, m.population, m.ideal_pulses
        digest.update(repr((m.sequence.name, m.sequence.pulse_width, *reading)).encode())
        for array in (m.times, m.coherence, m.sigma, m.shots):
            digest.update(b"" if array is None else array.astype("<f8").tobytes())
    return digest.hexdigest()[:_KEY_DIGITS]


def fit_key(state: State, ignoring: set[str] | None = None) -> str:
    """Changes whenever anything that the fit depends on does."""
    settings = state.settings
    options = settings.fit.model_dump_json(exclude=ignoring, exclude_defaults=True)
    inputs = (
        MODEL_VERSION,
        _data_key(state),
        settings.band,
        settings.field,
        settings.seed,
        options,
    )
    return hashlib.sha256(repr(inputs).encode()).hexdigest()[:_KEY_DIGITS]


def tuning_key(state: State) -> str:
    """As `fit_key`, but blind to the settings that tuning itself changes."""
    return fit_key(state, _TUNED)


def inputs_of(fitted: State | RoundRecord) -> tuple[str, list[int]]:
    """What a fit rests on. The ids count too, since equal repeats give equal keys."""
    if isinstance(fitted, State):
        return fit_key(fitted), fitted.ids
    return fitted.key, fitted.curves


def is_fitted(state: State) -> bool:
    """Whether the stored fit and the last round belong to today's data and settings."""
    if state.fit is None or not state.rounds:
        return False
    return inputs_of(state) == (state.fit.key, state.rounds[-1].curves)
