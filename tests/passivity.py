"""A check of the models in a netlist, a deck or an equivalent that does not rest on their own ``passive`` flag."""

from types import SimpleNamespace

from line_range import greatest_gain

from emtp_bridge.export import _atp_deck, _equivalents, _netlist
from emtp_bridge.export._line_models import describe

ROUNDING = 1e-12


def watch_gains(monkeypatch):
    """Returns a function from each ``FittedModel`` made after this call to the greatest gain of the model behind it."""
    models = {}

    def recording(name, users, length, model, *rest, **options):
        described = describe(name, users, length, model, *rest, **options)
        models[described] = model
        return described

    def gain_of(described):
        model = models[described]
        if model.kind == "ports":  # Its whole admittance is in the shorted half, and the open half is zero.
            return greatest_gain(
                SimpleNamespace(shortest_delay=model.shortest_delay, terminals=lambda s: [model.admittance(s)])
            )
        return greatest_gain(model)

    for module in (_atp_deck, _equivalents, _netlist):
        monkeypatch.setattr(module, "describe", recording)
    return gain_of
