"""What the cuts on sets of customers share: they hold only for customers that must be visited."""

import numpy as np

from colgen.core.errors import ModelError
from colgen.core.implied import warn_idle
from colgen.core.model import Model
from colgen.core.routing import RouteFeatures
from colgen.core.separation import Separator
from colgen.core.solutions import FractionalSolution
from colgen.core.support import SupportGraph, support_graph


class RequiredSets(Separator):
    """Its sets hold only vertices that the model's rows make the subproblems of its features visit."""

    priority = 10

    def __init__(self, features: RouteFeatures, depot: int) -> None:
        if not 0 <= depot < features.num_vertices:
            raise ModelError(f"the depot {depot} is not among {features.num_vertices} vertices")
        self.features = features
        self.subproblems = features.subproblems
        self.depot = depot
        self._required: np.ndarray | None = None

    def check(self, model: Model) -> None:
        self.features.check(model, self.name)
        self._required = self.features.required_vertices(model, self.depot)
        if self.features.num_elements and not self._required.any():
            names = " or ".join(model.subproblems[index].name for index in self.features.subproblems)
            warn_idle(self.name, f"no row on visits says that {names} itself must visit a customer")

    def support(self, solution: FractionalSolution) -> SupportGraph:
        return support_graph(self.features, solution, self.depot, self._required)
