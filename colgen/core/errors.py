"""The errors that colgen raises on purpose."""


class InputError(ValueError):
    """A file, an instance or a setting is wrong. The message names the place and the cause."""


class ModelError(ValueError):
    """A model cannot be solved as it was stated."""


class PluginError(RuntimeError):
    """A plug-in broke its contract. The message names it."""


class UnboundedError(ModelError):
    """A master or a subproblem can gain without end."""
