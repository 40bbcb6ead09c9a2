"""The errors and warnings that the package raises on purpose."""


class InputError(ValueError):
    """An argument or a file that cannot be used. The message says which, and why."""

    def _render_traceback_(self) -> list[str]:
        """In a notebook, show the message alone. The package's own lines would bury it."""
        return f"{type(self).__name__}: {self}".splitlines()


class RangeWarning(UserWarning):
    """A model was used outside the range in which it holds."""


class ConvergenceError(RuntimeError):
    """An iteration that did not settle. The message says what to try."""


class NotebookError(RuntimeError):
    """A cell failed for a reason other than a refused input."""


class UncertaintyWarning(UserWarning):
    """A result was computed, but its uncertainty is not to be trusted. The message says why."""


class SlowModelWarning(UserWarning):
    """A model cannot take arrays of trials, so Monte Carlo calls it once for each."""
