"""Hauls from layers, calendars, files, the checker and the generator. Nothing here compiles."""

import itertools
from pathlib import Path

import attrs
import numpy as np
import pytest

from colgen import InputError
from colgen.problems import earthworks
from colgen.problems.earthworks import (
    Crew,
    Haul,
    Instance,
    Layer,
    Period,
    Precedence,
    Rate,
    Schedule,
    Shift,
    Task,
)
from colgen.problems.earthworks.generator import GeneratorOptions, generate_with_schedule
from colgen.problems.earthworks.solution import joined, schedule_of
from colgen.problems.linear_sites.transport import cheapest_flows
from tests.problems.earthworks.sites import worked_example

EXAMPLES = Path(__file__).resolve().parents[3] / "examples" / "instances"
FLEET = {"crews": [Crew("E", 60)], "calendars": [Shift(1, 14)]}
TASKS = [Task("A.1>B.1", "E", 480, 2040), Task("C.1>D.1", "E", 2040, 3480), Task("A.1>D.1", "E", 3480, 3600)]


def test_the_worked_example_has_its_hauls_and_its_cost():
    instance = worked_example()
    assert [(h.source, h.destination, h.volume) for h in instance.hauls] == [
        (100, 300, 500),
        (100, 900, 100),
        (700, 900, 400),
    ]
    assert sorted(instance.arcs) == [(0, 1), (2, 1)]
    verdict = earthworks.check(instance, Schedule(TASKS, 1, 1300, 3120))
    assert (verdict.violations, verdict.cost) == ((), 132_500)


def test_the_transport_lp_agrees_with_exhaustive_search():
    rng = np.random.default_rng(0)
    for _ in range(12):
        places, volumes = rng.integers(20, size=6).tolist(), rng.integers(1, 4, 4).tolist()
        kinds = ["cut", "cut", "fill", "fill", "pit", "dump"]
        layers = [Layer(*own) for own in zip(range(6), kinds, places, [*volumes, None, 6], strict=True)]

        def cost(source, target, volume, places=places):
            return volume * (abs(places[source] - places[target]) + 2 * (source == 4))

        best = np.inf
        for direct in itertools.product(range(4), repeat=4):
            flows = [
                (*pair, own) for pair, own in zip(itertools.product((0, 1), (2, 3)), direct, strict=True)
            ]
            left = [volumes[own] - sum(flow[2] for flow in flows if own in flow[:2]) for own in range(4)]
            flows += [(0, 5, left[0]), (1, 5, left[1]), (4, 2, left[2]), (4, 3, left[3])]
            best = min(best, sum(cost(*flow) for flow in flows)) if min(left) >= 0 else best
        assert sum(cost(*flow) for flow in cheapest_flows(layers, 2)) == pytest.approx(best)


def test_layers_keep_their_order_and_a_cycle_with_nesting_is_named():
    layers = [Layer("C", "cut", 0, 5, "soil"), Layer("C", "cut", 0, 5, "rock")]
    layers += [Layer("far", "fill", 900, 5, "soil"), Layer("near", "fill", 100, 5, "rock")]
    with pytest.raises(
        InputError, match=r"cycle: C.1>far.1 before C.2>near.1 before C.1>far.1.*unless-cycle"
    ):
        earthworks.from_layers(layers, **FLEET)
    assert earthworks.from_layers(layers, nesting="unless-cycle", **FLEET).arcs == [(0, 1)]
    ranked = [attrs.evolve(layers[0], rank=2), attrs.evolve(layers[1], rank=1), *layers[2:]]
    assert earthworks.from_layers(ranked, **FLEET).arcs == [(1, 0)]
    with pytest.raises(InputError, match="5 more of rock than fills and dumps take"):
        earthworks.from_layers(layers[:3], **FLEET)
    with pytest.raises(InputError, match="5 more of rock than cuts and pits hold"):
        earthworks.from_layers([layers[0], *layers[2:]], **FLEET)


def test_shifts_closures_and_periods_combine():
    shifts = [
        Shift(1, 9, 1320, 1800, "Sun - Mon", "night"),
        Shift(8, 8, 0, 60, closed=True),
        Shift(1, 1, 600, 1320),
    ]
    periods = [Period("B", 1, 2), Period("B", 3, 4), Period("B", 8, 9), Period("h", 4, 8, end=90)]
    instance = Instance([Haul("h", 1, 0, blocks=["B"])], [Crew("E", 1, "night")], shifts, periods=periods)
    assert instance.working_times[0].tolist() == [[600, 1800], [9960, 10080], [10140, 10440], [11400, 11880]]
    assert instance.windows[0].tolist() == [[4320, 5760], [10080, 10170]]


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"crews": [Crew("E", 60, materials=["soil"])]}, "no crew may do haul b"),
        ({"rates": [Rate("E", "a", 0)]}, "no crew may do haul a"),
        ({"periods": [Period("b", 20, 30)]}, "haul b: none of its crews works in its periods"),
        ({"precedences": [Precedence("b", "a")]}, "cycle: a before b before a"),
        ({"precedences": [Precedence("b", "z")]}, "z is neither a haul nor a block"),
        ({"rates": [Rate("F", "a", 1)]}, "no crew F"),
        ({"rates": [Rate("E", "a", 1), Rate("E", "a", 2)]}, "has a rate for a already"),
        ({"crews": [Crew("E", 60, "night")]}, "calendar night, which has no shift"),
        ({"calendars": [Shift(6, 7, weekdays="mon-fri")]}, "crew E never works"),
    ],
)
def test_an_impossible_site_is_refused_by_name(fields, cause):
    hauls = [Haul("a", 1, 0, material="soil"), Haul("b", 1, 0, material="rock", after=["a"])]
    with pytest.raises(InputError, match=cause):
        Instance(hauls, **FLEET | fields)


@pytest.mark.parametrize(
    ("tasks", "fault"),
    [
        (TASKS[:2], "has 100 of 100 unassigned"),
        ([*TASKS[:2], Task("A.1>D.1", "E", 3480, 3599.99)], "unassigned"),
        ([*TASKS[:2], Task("A.1>D.1", "E", 3480, 3601)], "is moved"),
        ([*TASKS[:2], Task("A.1>D.1", "E", 3480, 3600, 99)], "states a volume"),
        ([TASKS[0], Task("C.1>D.1", "E", 1980, 3420), TASKS[2]], "while it does A.1>B.1"),
        (
            [TASKS[0], Task("A.1>D.1", "E", 2040, 2160), Task("C.1>D.1", "E", 2160, 3600)],
            "before C.1>D.1 has ended",
        ),
        ([*TASKS[:2], Task("A.1>D.1", "F", 3480, 3600)], "no crew"),
        ([*TASKS[:2], Task("A.1>D.1", "E", 3600, 3480)], "cannot last"),
    ],
)
def test_the_checker_names_a_fault(tasks, fault):
    (violation,) = earthworks.check(worked_example(), Schedule(tasks)).violations
    assert fault in violation


def test_the_checker_sees_periods_eligibility_and_wrong_figures():
    site = worked_example()
    split = attrs.evolve(site, periods=[Period("B", 1, 1, end=1000), Period("B", 2, 2)])
    assert "lies in no period" in earthworks.check(split, Schedule(TASKS)).violations[0]
    other = attrs.evolve(site, crews=[*site.crews, Crew("F", 50)], rates=[Rate("E", "B", 0)])
    assert "may not do it" in earthworks.check(other, Schedule(TASKS)).violations[0]
    assert "for its distance" in earthworks.check(site, Schedule(TASKS, distance=1200)).violations[0]


def test_tasks_without_a_pause_are_joined_within_a_period():
    lines = np.array(
        [[0, 0, 480, 540, 50], [0, 0, 540, 960, 350], [0, 0, 1920, 1980, 50], [0, 0, 2040, 2100, 50.0]]
    )
    site = worked_example()
    assert joined(site, lines).tolist() == [[0, 0, 480, 1980, 450], [0, 0, 2040, 2100, 50]]
    assert (
        len(joined(attrs.evolve(site, periods=[Period("B", 1, 1, end=1000), Period("B", 2, 2)]), lines)) == 3
    )


@pytest.mark.parametrize("suffix", [".json", ".csv"])
def test_an_instance_reads_back(suffix, tmp_path):
    bundled = earthworks.read(EXAMPLES / "bypass", crew_cost=5)
    for instance in (bundled, earthworks.generate(1, shape="B03")):
        earthworks.write(instance, path := tmp_path / f"{instance.name}{suffix}")
        assert earthworks.read(path) == instance


def test_the_bundled_files_hold_one_site():
    assert earthworks.read(EXAMPLES / "bypass.json") == earthworks.read(EXAMPLES / "bypass")


@pytest.mark.parametrize(
    "options", [{"shape": "B06"}, {"shape": "B03", "one_crew": True}, {"hauls": 1, "crews": 1, "days": 14}]
)
def test_a_generated_site_has_a_complete_schedule(options):
    instance, lines = generate_with_schedule(5, GeneratorOptions(**options))
    assert earthworks.check(instance, schedule_of(instance, lines)).violations == ()
    assert instance == earthworks.generate(5, **options)
