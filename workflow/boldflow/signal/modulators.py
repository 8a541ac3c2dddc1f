"""Parametric modulators: a column of the events that scales the trials of one type, named as in `hard:rt`."""

from collections import defaultdict
from collections.abc import Collection, Sequence

import numpy as np

from boldflow.core.contrasts import MODULATOR
from boldflow.core.events import Event


def modulators(events: Sequence[Event]) -> dict[str, list[Event]]:
    """All that these events allow. Each is centred, and a trial without a value takes no part in it."""
    trials: dict[str, list[tuple[Event, float]]] = defaultdict(list)
    for event in events:
        for column, value in event.columns.items():
            if np.isfinite(value):
                trials[f"{event.trial_type}{MODULATOR}{column}"].append((event, value))
    found = {}
    for name, members in trials.items():
        if np.ptp(values := np.array([value for _, value in members])):
            heights = zip(members, (values - values.mean()).tolist())
            found[name] = [event._replace(trial_type=name, amplitude=height) for (event, _), height in heights]
    return found


def with_modulators(events: Sequence[Event], names: Collection[str]) -> list[Event]:
    """The events, and the modulators among `names`. A trial type with negative heights, as in SPM, is one too."""
    kinds = {event.trial_type for event in events}
    added = [e for name, scaled in modulators(events).items() if name in names and name not in kinds for e in scaled]
    signed = {event.trial_type for event in (*events, *added) if event.amplitude < 0}
    return [event._replace(modulator=event.trial_type in signed) for event in (*events, *added)]


def contrast_names(events: Sequence[Event]) -> list[str]:
    """All that a contrast may name."""
    return list(dict.fromkeys([*(event.trial_type for event in events), *modulators(events)]))
