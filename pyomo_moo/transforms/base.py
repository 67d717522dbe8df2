"""What the transformations share: one added Block, and the way back."""

from typing import Any, ClassVar

from pyomo.common.config import ConfigDict, ConfigValue
from pyomo.common.modeling import unique_component_name
from pyomo.core import Block, Expression, Objective, Set
from pyomo.core.base.transformation import Transformation

from pyomo_moo.errors import InputError
from pyomo_moo.problem.auxiliary import Auxiliary
from pyomo_moo.problem.checks import check_constructed
from pyomo_moo.problem.objectives import Criterion, read_objectives
from pyomo_moo.problem.problem import Problem


class Scalarisation(Transformation):
    """Replaces a model's objectives by the one Objective of a new Block.

    A subclass declares its options in `CONFIG` and writes its auxiliary model in `build`.
    """

    BLOCK: ClassVar[str]
    CONFIG = ConfigDict()
    CONFIG.declare("objectives", ConfigValue(description="As for moo.solve."))

    def build(self, block: Any, model: Any, criteria: list[Criterion], config: Any) -> None:
        """Fills `block`, which has the Set `objectives` and their Expressions `f` already.

        What changes between solves is a mutable Param. For a linear model each term may hold
        one variable or one `f[name]` times such a Param, or else two of them.
        """
        raise NotImplementedError

    def criteria(self, model: Any, config: Any) -> list[Criterion]:
        return read_objectives(model, config.objectives)

    def extras(self, model: Any) -> dict[str, Any]:
        """Components that Pyomo only honours on the model itself, by name."""
        return {}

    @classmethod
    def auxiliary(cls, problem: Problem, **options: Any) -> Auxiliary:
        """The auxiliary model for a method, which leaves the user's model untouched."""
        self = cls()
        block = self._new_block(problem.model, problem.objectives, self._configure(options))
        return Auxiliary(problem, block)

    def revert(self, model: Any) -> None:
        """Removes the block, and activates the objectives that were active before."""
        blocks = [
            block
            for block in model.component_objects(Block, descend_into=False)
            if getattr(block, "_made_by", None) == self.BLOCK
        ]
        if not blocks:
            raise InputError(f"The model has no block '{self.BLOCK}' to revert.")
        for objective in blocks[-1]._deactivated:
            objective.activate()
        for name in blocks[-1]._extras:
            model.del_component(name)
        model.del_component(blocks[-1])

    def create_using(self, model: Any, **options: Any) -> Any:
        check_constructed(model)
        return super().create_using(model, **options)

    def _apply_to(self, model: Any, **options: Any) -> Any:
        check_constructed(model)
        config = self._configure(options)
        for other in model.component_objects(Block, active=True, descend_into=False):
            if hasattr(other, "_made_by"):
                raise InputError(
                    f"The model already has the block '{other.name}'. Change its Params, or "
                    "call the transformation's revert(model) first."
                )
        # Built aside, so that a bad option leaves the model as it was.
        block = self._new_block(model, self.criteria(model, config), config)
        extras = self.extras(model)
        block._made_by, block._extras = self.BLOCK, list(extras)
        block._deactivated = list(model.component_data_objects(Objective, active=True))
        for objective in block._deactivated:
            objective.deactivate()
        model.add_component(unique_component_name(model, self.BLOCK), block)
        for name, component in extras.items():
            model.add_component(name, component)
        return block

    def _configure(self, options: dict[str, Any]) -> Any:
        known = list(self.CONFIG)
        for name in options:
            if name not in known:
                raise InputError(f"{self.BLOCK} has no option '{name}'; it takes {known}.")
        return self.CONFIG(options)

    def _new_block(self, model: Any, criteria: list[Criterion], config: Any) -> Any:
        block = Block(concrete=True)
        block.objectives = Set(initialize=[criterion.name for criterion in criteria])
        block.f = Expression(block.objectives)
        for criterion in criteria:
            block.f[criterion.name] = criterion.expression
        self.build(block, model, criteria, config)
        return block
