"""The state of a hold at one end of a route, for compiled searches that test fragility in constant time.

A hold is (load, kept, blocked). Forward, `kept` counts light items, and `blocked` the slots that a heavy
item can no longer take. Backward, heavy and light are exchanged.
"""

import numpy as np

from colgen.core.compiling import inlined

Hold = tuple[float, float, float]


@inlined
def stacked(hold: Hold, amount: float, is_kept: bool, height: int) -> Hold:
    """The hold after one more customer. It can be loaded while `blocked` is within the capacity."""
    load, kept, blocked = hold
    if is_kept and height > 1 and amount > 0:
        kept += amount
        return load + amount, kept, max(blocked, max(load + amount, height * np.ceil(kept / height)))
    return load + amount, kept, blocked + amount


@inlined
def slots_needed(front: Hold, back: Hold, height: int) -> float:
    """The capacity that a forward hold needs when a backward one follows it."""
    front_exposed = max(front[1], front[0] - height + 1)
    back_exposed = max(back[1], back[0] - height + 1)
    return max(front[0] + back[0], max(front[2] + back_exposed, front_exposed + back[2]))
