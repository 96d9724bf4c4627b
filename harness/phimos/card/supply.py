"""The supply voltages that processes are made for."""

_USUAL_V = (1.2, 1.5, 1.8, 2.5, 3.3, 5.0)


def usual_supply_v(estimate_v: float) -> float:
    """The usual supply that is nearest to an estimate."""
    return min(_USUAL_V, key=lambda usual_v: abs(usual_v - estimate_v))
