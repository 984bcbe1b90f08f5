from pathlib import Path

import pytest

import ds_network as ds

ROOT = Path(__file__).parents[3]


@pytest.fixture
def fixtures():
    return ROOT / "fixtures"


@pytest.fixture
def alarm():
    """An alarm that goes off if either of two things happens."""
    return ds.Network(
        {"Fire": bool, "Smoke": bool, "Alarm": bool},
        [
            ds.Belief("Fire", probability=(0.01, 0.03), name="fire"),
            ds.Belief("Smoke", probability=(0.02, 0.1), name="smoke"),
            ds.Belief(where="Alarm <-> Fire or Smoke", name="wiring"),
        ],
    )


@pytest.fixture
def endless():
    """A grid that exact work would not finish, and a variable that stands apart."""
    beliefs = [ds.Belief(f"P{cell}", probability=(0.1, 0.8)) for cell in range(196)]
    for cell in range(196):
        after = [other for other in (cell + 1, cell + 14) if other < 196]
        beliefs += [ds.Belief(where={f"P{cell} -> P{other}": 0.7}) for other in after]
    return ds.Network({f"P{cell}": bool for cell in range(196)} | {"A": bool}, beliefs)
