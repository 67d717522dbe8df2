"""UTA: learn an additive utility from a ranking, then maximise it over a model."""

from pyomo_moo.methods.uta.fit import fit
from pyomo_moo.methods.uta.maximize import maximize
from pyomo_moo.methods.uta.relations import relations
from pyomo_moo.results.utility import Utility

__all__ = ["Utility", "fit", "maximize", "relations"]
