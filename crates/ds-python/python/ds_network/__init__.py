"""Dempster-Shafer belief functions: single ones, whole arrays of them, and networks.

>>> import ds_network as ds
>>> camera = ds.Mass({"cat": 0.6, ("cat", "dog"): 0.3}, frame=["cat", "dog", "fox"])
>>> round(camera.combine(camera).bel("cat"), 4)
0.84

`fuse` does that for millions of cases at once. A `Network` answers questions about many variables.
"""

from ._belief import Belief
from ._errors import ConflictError, Error, EstimateWarning, InputError, InputWarning, LimitError
from ._fuse import Fused, fuse
from ._mass import Mass, Rule
from ._native import VERSION as __version__
from ._network import Network, Snapshot
from ._options import Options
from ._results import Answer, Combination, Degrees, Inference, Marginal
from ._studies import Best, Explanation, Input, Outcome, Structure, Sweep, TreeNode

__all__ = [
    "Answer",
    "Belief",
    "Best",
    "Combination",
    "ConflictError",
    "Degrees",
    "Error",
    "EstimateWarning",
    "Explanation",
    "Fused",
    "Inference",
    "Input",
    "InputError",
    "InputWarning",
    "LimitError",
    "Marginal",
    "Mass",
    "Network",
    "Options",
    "Outcome",
    "Rule",
    "Snapshot",
    "Structure",
    "Sweep",
    "TreeNode",
    "__version__",
    "fuse",
]
