"""Runs SCIP's tree, and hands each of its callbacks to the search.

SCIP gets no solution and no objective limit, so it prunes nothing by itself: it solves LPs, keeps them
warm from node to node, and picks the node of least bound.
"""

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any

import pyscipopt
from pyscipopt import SCIP_LPSOLSTAT, SCIP_PARAMSETTING, SCIP_RESULT

from colgen.core.errors import ModelError, UnboundedError
from colgen.engine.node import StoppedError, Turn
from colgen.engine.scip.common import FEASIBILITY_TOLERANCE, optimise, quiet_model
from colgen.engine.scip.master_lp import MasterLp
from colgen.engine.search import Search
from colgen.engine.tree import Node
from colgen.engine.tree_lp import RebuildError

_PARAMETERS = {
    # Nothing may reason about columns that do not exist yet.
    "conflict/enable": False,
    "presolving/maxrestarts": 0,
    "misc/allowstrongdualreds": False,
    "misc/allowweakdualreds": False,
    "propagating/maxrounds": 0,
    "propagating/maxroundsroot": 0,
    # Tailing off is for the engine to judge.
    "separating/maxstallrounds": -1,
    "separating/maxstallroundsroot": -1,
    "separating/maxaddrounds": -1,
    "separating/maxbounddist": 1.0,
    "separating/poolfreq": -1,
    "pricing/maxvars": 1000,
    "pricing/maxvarsroot": 1000,
    "nodeselection/bfs/stdpriority": 1_000_000,
    "nodeselection/bfs/maxplungedepth": 0,
    "lp/colagelimit": 10,
    "lp/rowagelimit": 10,
    "lp/cleanuprows": True,
    "lp/cleanuprowsroot": True,
    "numerics/feastol": FEASIBILITY_TOLERANCE,
    "misc/calcintegral": False,
}
_SHARP = {
    "numerics/feastol": 1e-10,  # the least that SoPlex takes
    "numerics/epsilon": 1e-12,
    "numerics/sumepsilon": 1e-10,
    # A failed check would ask for a still smaller tolerance. No bound rests on these checks.
    "lp/checkprimfeas": False,
    "lp/checkdualfeas": False,
    "lp/checkfarkas": False,
    "lp/checkstability": False,
}


def _guarded(halting: dict[str, Any]) -> Callable[[Callable[..., Any]], Callable[..., dict[str, Any]]]:
    """Makes a callback safe. If it raises or gives None, SCIP is interrupted and gets `halting`."""

    def decorate(callback: Callable[..., Any]) -> Callable[..., dict[str, Any]]:
        @functools.wraps(callback)
        def guarded(driver: "Driver") -> dict[str, Any]:
            answer = None
            if not driver.halted:
                try:
                    with driver.record.timing("engine"):
                        answer = callback(driver)
                    driver.set_deadline()
                except (StoppedError, RebuildError) as halt:
                    driver.wants_rebuild = isinstance(halt, RebuildError)
                except BaseException as error:  # SCIP would swallow it, traceback and all
                    driver.error = error
            if answer is None:
                driver.halted = True
                driver.scip.interruptSolve()
            return halting if answer is None else answer

        return guarded

    return decorate


class Driver:
    """One SCIP model. When the search wants a smaller LP it halts this one, and another takes over."""

    def __init__(self, search: Search) -> None:
        self.search = search
        self.record = search.record
        self.halted = self.wants_rebuild = False
        self.error: BaseException | None = None
        self.scip = scip = quiet_model()
        scip.setPresolve(SCIP_PARAMSETTING.OFF)
        scip.setSeparating(SCIP_PARAMSETTING.OFF)
        scip.setHeuristics(SCIP_PARAMSETTING.OFF)
        scip.setParams(_PARAMETERS | (_SHARP if self.record.is_sharp else {}))
        self._lp = MasterLp(scip, self.record)
        self._nodes: dict[int, Node] = {1: self.record.tree.root}  # by SCIP's number
        self._focus = 0
        scip.includePricer(_Pricer(self), "oracles", "")
        scip.includeSepa(_Separator(self), "separators", "", freq=1)
        scip.setParam("separating/separators/expbackoff", 1)
        scip.includeBranchrule(_BranchingRule(self), "rules", "", 10**8, -1, 1.0)
        scip.includeConshdlr(_Enforcer(self), "record", "", enfopriority=-1, chckpriority=-1, needscons=False)

    def run(self) -> None:
        """Returns when SCIP has no node left or has halted. Raises what a callback raised."""
        try:
            with self.record.timing("SCIP"):
                optimise(self.scip, self.record.budget)
            if self.scip.getStatus() in ("unbounded", "inforunbd") and self.error is None:
                self._refuse_if_unbounded()
        except ModelError as error:
            self.error = error
        except Exception:
            if self.error is None:
                self.record.count("failures of SCIP")
        finally:
            self.scip.free()
        if self.error is not None:
            raise self.error

    def _refuse_if_unbounded(self) -> None:
        """SCIP also says so of an LP whose numbers are too wild for it. That is a mere failure."""
        if self._lp.may_be_unbounded():
            raise UnboundedError(
                "the master's LP is unbounded: a variable or a subproblem's number of columns needs a limit"
            )

    def set_deadline(self) -> None:
        """Only SCIP's own clock can end a long LP solve. It also runs while numba compiles."""
        deadline = self.scip.getSolvingTime() + self.record.budget.remaining + 0.05
        self.scip.setRealParam("limits/time", min(deadline, 1e9))

    @_guarded({"infeasible": True})
    def start_lp(self) -> dict[str, Any] | None:
        number = self.scip.getCurrentNode().getNumber()
        if number == self._focus:
            return {}
        self._focus = number
        return {"infeasible": not self.search.enter(self._nodes.pop(number), self._lp)}

    @_guarded({"result": SCIP_RESULT.DIDNOTRUN})
    def price(self) -> dict[str, Any] | None:
        status = self.scip.getLPSolstat()
        if status == SCIP_LPSOLSTAT.UNBOUNDEDRAY:
            self._refuse_if_unbounded()
        if status not in (SCIP_LPSOLSTAT.OPTIMAL, SCIP_LPSOLSTAT.INFEASIBLE):
            return None
        self.search.price(feasible=status == SCIP_LPSOLSTAT.OPTIMAL)
        return {"result": SCIP_RESULT.SUCCESS}

    @_guarded({"result": SCIP_RESULT.CUTOFF})
    def separate(self) -> dict[str, Any]:
        return {"result": self._separated() or SCIP_RESULT.DIDNOTFIND}

    def _separated(self) -> Any:
        """What SCIP is told of a change to its node; None if the node is ready to branch."""
        search, was_due, rounds = (
            self.search,
            self.search.waits_for is Turn.SEPARATOR,
            self._lp.rounds_of_cuts,
        )
        search.separate()
        if search.waits_for is None and not search.children:
            return SCIP_RESULT.CUTOFF
        if was_due and search.waits_for is Turn.PRICER:
            return SCIP_RESULT.SEPARATED if self._lp.rounds_of_cuts > rounds else SCIP_RESULT.REDUCEDDOM
        return None

    @_guarded({"result": SCIP_RESULT.CUTOFF})
    def branch(self) -> dict[str, Any] | None:
        if self.scip.getLPSolstat() == SCIP_LPSOLSTAT.UNBOUNDEDRAY:
            self._refuse_if_unbounded()
            return None
        if (change := self._separated()) is not None:  # SCIP may have skipped its separator
            return {"result": change}
        self.search.branch()
        if self.search.waits_for is not None:
            return None
        self._create(self.search.children)
        return {"result": SCIP_RESULT.BRANCHED if self.search.children else SCIP_RESULT.CUTOFF}

    def _create(self, children: Sequence[Node]) -> None:
        for child in children:
            bound = child.bound / self.record.scale.unit if math.isfinite(child.bound) else 0.0
            bound = min(max(bound, -1e18), 1e18)  # SCIP drops a node at 1e20
            # Among equals, the node for which the model was rebuilt goes first.
            estimate = -1e19 if child is self.search.unfinished else bound
            created = self.scip.createChild(0.0, estimate)
            if math.isfinite(child.bound):
                self.scip.updateNodeLowerbound(created, bound)
            self._nodes[created.getNumber()] = child

    @_guarded({"result": SCIP_RESULT.CUTOFF})
    def give_up(self) -> None:
        """SCIP could not solve the LP."""


class _Callbacks:
    def __init__(self, driver: Driver) -> None:
        self.driver = driver


class _Pricer(_Callbacks, pyscipopt.Pricer):
    def pricerredcost(self) -> dict[str, Any]:
        return self.driver.price()

    pricerfarkas = pricerredcost


class _Separator(_Callbacks, pyscipopt.Sepa):
    def sepaexeclp(self) -> dict[str, Any]:
        return self.driver.separate()


class _BranchingRule(_Callbacks, pyscipopt.Branchrule):
    def branchexeclp(self, *_: Any) -> dict[str, Any]:
        return self.driver.branch()

    def branchexecps(self, *_: Any) -> dict[str, Any]:
        return self.driver.give_up()


class _Enforcer(_Callbacks, pyscipopt.Conshdlr):
    """Sets each node up, and keeps SCIP from accepting an integral LP solution on its own."""

    def consinitlp(self, *_: Any) -> dict[str, Any]:
        return self.driver.start_lp()

    def consenfolp(self, *_: Any) -> dict[str, Any]:
        return self.driver.branch()

    def consenfops(self, *_: Any) -> dict[str, Any]:
        return self.driver.give_up()

    def conscheck(self, *_: Any) -> dict[str, Any]:
        return {"result": SCIP_RESULT.INFEASIBLE}

    def conslock(self, *_: Any) -> None:
        pass
