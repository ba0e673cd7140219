"""The [triage] sections: each class's figures, and the user's own labels for it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from arp.reading.config.layers import Layer, latest, was_faulty
from arp.reading.config.schema import Curve
from arp.reading.diagnostics import Diagnostics
from arp.scenario.classes import DEFAULT_TRIAGE, SurvivalCurve, Triage, TriageClass
from arp.scenario.values.keywords import WORD_SETS, keyword
from arp.wording import shown


def triage_classes(layers: Sequence[Layer], found: Diagnostics) -> dict[Triage, TriageClass]:
    return {name: _triage_class(name, layers, found) for name in DEFAULT_TRIAGE}


def triage_labels(layers: Sequence[Layer], found: Diagnostics) -> dict[str, Triage]:
    """Return the words of the set that the scenario names, and over them its own labels."""
    labels = dict(WORD_SETS.get(latest(layers, "triage_words"), {}))
    for layer in layers:
        own: dict[str, Triage] = {name: name for name in DEFAULT_TRIAGE}
        for name, section in layer.settings.triage.items():
            for label in section.labels:
                if (other := own.setdefault(keyword(label), name)) != name:
                    complaint = f"has {shown(label)}, which already stands for {other}"
                    remedy = "Give each label to one class."
                    found.errors.append(
                        layer.problem(("triage", name, "labels"), complaint, remedy)
                    )
        labels |= own
    return labels


def _triage_class(name: Triage, layers: Sequence[Layer], found: Diagnostics) -> TriageClass:
    given: dict[str, Any] = {}
    stating = [layer for layer in layers if name in layer.settings.triage]
    for layer in stating:
        flat = layer.settings.triage[name].model_dump(exclude_none=True, exclude={"labels"})
        nested = flat.pop("survival", {})
        for key in sorted(flat.keys() & nested.keys()):
            remedy = "Keep either it or the one inside survival."
            found.errors.append(layer.problem(("triage", name, key), "is given twice", remedy))
        given |= flat | nested
    curve = {key: given.pop(key) for key in Curve.model_fields if key in given}
    if not (lacking := [key for key in Curve.model_fields if key not in curve]):
        given["survival"] = SurvivalCurve(**curve)
    elif curve and not was_faulty(layers, "triage", name):
        complaint = f"has a survival curve with no {' or '.join(lacking)}"
        remedy = "Give p0, half_min and shape together."
        found.errors.append(stating[-1].problem(("triage", name), complaint, remedy))
    return replace(DEFAULT_TRIAGE[name], **given)
