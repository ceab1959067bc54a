"""The parts of local search that do not depend on how routes are stored or priced."""

from colgen.core.compiling import inlined


@inlined
def is_lower(new: float, old: float) -> bool:
    """By more than rounding, so that a descent cannot cycle."""
    return new < old - 1e-9 * abs(old)


@inlined
def reordered(move: int, index: int, count: int) -> int:
    """Which stop of a stretch comes at `index`: when it is reversed, its ends swap, or it is rotated."""
    if move == 0 or (move == 1 and (index == 0 or index == count - 1)):
        return count - 1 - index
    if move == 1:
        return index
    shift = move // 2 if move % 2 else count - move // 2
    return index + shift if index + shift < count else index + shift - count
