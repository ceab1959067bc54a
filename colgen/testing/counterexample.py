"""What a failed check raises."""

from typing import Any


class Counterexample(AssertionError):
    """A case in which a plug-in breaks its contract.

    `kind` names the fault in a few words, and `evidence` holds the objects that reproduce it.
    """

    def __init__(self, kind: str, explanation: str, **evidence: Any) -> None:
        super().__init__(f"{kind}: {explanation}")
        self.kind = kind
        self.evidence = evidence

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.kind, str(self).removeprefix(f"{self.kind}: ")), {"evidence": self.evidence}
