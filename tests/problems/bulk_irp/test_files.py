"""Readers, the writer and the generator."""

import json

import numpy as np
import pytest

from colgen import InputError
from colgen.problems.bulk_irp import generate, read, write
from colgen.problems.bulk_irp.formats.json_document import render
from tests.problems.bulk_irp.small import INSTANCES, random_instance

XML = (INSTANCES / "tanks_v2.xml").read_text()


@pytest.mark.parametrize("name", ["tanks.json", "tanks_v1.xml", "tanks_v2.xml", "annex"])
def test_json_keeps_an_instance(name, tmp_path):
    instance = random_instance(0, "thesis", annex=True) if name == "annex" else read(INSTANCES / name)
    write(instance, tmp_path / "copy.json")
    copy = read(tmp_path / "copy.json")
    assert render(copy) == render(instance)
    assert np.array_equal(copy.flows, instance.flows) and np.array_equal(copy.distances, instance.distances)


def test_the_version_of_the_xml_is_told_by_its_drivers():
    first, second = read(INSTANCES / "tanks_v1.xml"), read(INSTANCES / "tanks_v2.xml")
    assert [(own.layover, own.trailers) for own in first.drivers] == [(None, (0,)), (None, (1,))]
    assert [(own.layover, own.trailers) for own in second.drivers] == [(500, (0,)), (500, (0, 1))]
    assert [(own.forecast, len(own.orders)) for own in second.customers] == [(True, 0), (True, 0), (False, 1)]


def test_xml_reads_alike_however_it_was_saved(tmp_path):
    saved = "\n" + XML.replace("\n", "\r\n").replace(">0.5<", "> 0,5 <").replace("setupTime", "SETUPTIME")
    (path := tmp_path / "tanks_v2.xml").write_bytes(saved.encode("utf-16"))
    assert render(read(path)) == render(read(INSTANCES / "tanks_v2.xml"))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("?>", '?><!DOCTYPE a [<!ENTITY b "bb"><!ENTITY c "&b;&b;">]>', "line 1: the XML has a DOCTYPE"),
        ("<unit>60", "<unit>&c;", "line 3: this is not valid XML: undefined entity"),
        ("<unit>60", "<unit>soon", "line 3: <unit> must be a number"),
        ("<unit>60</unit>", "<unit>60</unit><unit>30</unit>", "has <unit> twice"),
        ("<SafetyLevel>500</SafetyLevel>", "", "lacks <SafetyLevel>"),
        ("<horizon>48", "<horizon>2000000000", "steps must be a whole number from 1 to 20,000"),
        ("<horizon>48", "<horizon>49", "customer 2: consumption must be one number or 49"),
        ("<int>400</int>", "", "times has rows of different lengths"),
        ("<index>3<", "<index>2<", "the index must be 3"),
        ("<Capacity>6000", "<Capacity>-1", "customer 2: capacity must be a number from 0"),
        ("</IRP_Roadef_Challenge_Instance>", "", "not valid XML"),
    ],
)
def test_bad_xml_is_refused_with_its_cause(old, new, cause, tmp_path):
    (path := tmp_path / "bad.xml").write_text(XML.replace(old, new, 1))
    with pytest.raises(InputError, match=cause):
        read(path)


@pytest.mark.parametrize(
    ("group", "changes", "cause"),
    [
        ("customers", {"safty": 1}, "did you mean 'safety'"),
        ("customers", {"id": "P1"}, "2 places have the id P1"),
        ("customers", {"initial": 1e8}, "customer C1: initial is 1e.08, above the capacity"),
        ("customers", {"trailers": [9]}, "there is no trailer 9"),
        ("customers", {"windows": [[5, 4]]}, "the end of a window"),
        ("customers", {"consumption": ["much"]}, "numbers only"),
        ("drivers", {"max_span": None}, "max_work and max_span are needed"),
        ("drivers", {"layover": 600}, "the thesis rules have no layover"),
        ("tractors", {"speed_class": 2}, "no speed class 2"),
    ],
)
def test_bad_json_is_refused_with_its_cause(group, changes, cause, tmp_path):
    document = json.loads((INSTANCES / "tanks.json").read_text())
    document[group][0] |= changes
    (path := tmp_path / "bad.json").write_text(json.dumps(document))
    with pytest.raises(InputError, match=cause):
        read(path)


def test_generated_instances_repeat_and_have_the_thesis_shape():
    instance = generate(1)
    assert (len(instance.customers), len(instance.plants), len(instance.drivers)) == (125, 2, 20)
    assert np.array_equal(generate(1).flows, instance.flows)
    used, times = instance.flows[instance.first_customer :], instance.times[0]
    assert 1000 <= 24 * used.mean() <= 2000
    assert all(
        c.initial - own[:48].sum() >= c.safety for c, own in zip(instance.customers, used, strict=True)
    )
    assert (times[:, None] <= times[:, :, None] + times).all()
    assert not generate(1, customers=20, recipe="B").plants[0].production.all()
    assert any(customer.orders for customer in generate(1, customers=20, recipe="C").customers)
