"""Huge numbers for "none", and extreme scales."""

import pytest

from colgen import InputError
from colgen.problems import earthworks
from colgen.problems.earthworks import Crew, Haul, Layer, Options, Period, Shift
from colgen.problems.linear_sites.transport import cheapest_flows

HUGE = [10**9, 2**31 - 1, 2**44, 10**15]


def layers(length=1, volume=1, dump=None):
    """The best hauls are B to D and C to A, and the rest of C goes to the dump."""
    blocks = [("A", "fill", 9, 4), ("B", "cut", 1, 3), ("C", "cut", 8, 5), ("D", "fill", 2, 3)]
    firm = [Layer(name, kind, length * at, volume * size) for name, kind, at, size in blocks]
    return [*firm, Layer("E", "dump", 12 * length, dump), Layer("F", "pit", 3 * length)]


@pytest.mark.parametrize("length", [1e-9, 1, 1e13])
@pytest.mark.parametrize("volume", [1e-9, 1, 1e14])
def test_the_transport_lp_gives_the_same_hauls_at_any_scale(length, volume):
    flows = cheapest_flows(layers(length, volume), 1e15)
    assert [flow[:2] for flow in flows] == [(1, 3), (2, 0), (2, 4)]
    assert [flow.volume / volume for flow in flows] == pytest.approx([3, 4, 1])


@pytest.mark.parametrize("huge", HUGE)
def test_a_huge_dump_is_unlimited(huge):
    assert cheapest_flows(layers(dump=huge), huge) == cheapest_flows(layers(), 13)


def test_a_layer_that_the_lp_would_lose_is_refused():
    with pytest.raises(InputError, match="too far apart"):
        cheapest_flows([*layers(volume=1e9), Layer("G", "cut", 5, 1e-9)], 13)


@pytest.mark.slow
@pytest.mark.parametrize("huge", HUGE)
def test_a_prohibitive_crew_and_a_distant_deadline_change_no_proof(huge):
    crews = [Crew("dear", 600, cost=huge), Crew("usual", 60, cost=2)]
    site = earthworks.Instance([Haul("H", 100, 7)], crews, [Shift(1, 1)], periods=[Period("H", 1, huge)])
    result = earthworks.solve(site, Options(moves=5000))
    assert (result.status, result.objective) == ("optimal", pytest.approx(100_207, abs=1e-6))
