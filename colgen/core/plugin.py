"""What all plug-ins have in common."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from colgen.core.model import Model


class Plugin:
    """Has a name, which gives it a line in the statistics, and a priority: the highest goes first."""

    name: str = "plugin"
    priority: int = 0

    def __init_subclass__(cls) -> None:
        if "name" not in vars(cls):
            cls.name = cls.__name__

    def check(self, model: "Model") -> None:
        """Called before each solve. Raise a `ModelError` here if the plug-in is not valid for the model."""

    def reset(self) -> None:
        """Called before each solve. Forget here what an earlier solve has taught, so that runs repeat."""

    def after_solve(self) -> None:
        """Let go of large scratch memory here, since a model can live long after its solve."""


class RowSource(Plugin):
    """A plug-in whose cuts or decisions reach the oracles."""

    needs: tuple[type, ...] = ()
    """The classes of explicit cuts or decisions that it makes. The oracles must support them."""

    breaks: tuple[str, ...] = ()
    """The names of the assumptions on prices that its rows may break."""

    subproblems: tuple[int, ...] | None = None
    """The indices of the subproblems that it concerns; None for all."""
