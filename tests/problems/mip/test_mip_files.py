"""LP, MPS, .dec and .sol files."""

import gzip

import pyscipopt
import pytest

from colgen import InputError, Verdict
from colgen.problems import mip
from tests.problems.samples import BUNDLED

OVENS, BLOCKS = (BUNDLED / "ovens.lp").read_text(), (BUNDLED / "ovens.dec").read_text()


@pytest.mark.parametrize("suffix", [".lp", ".mps", ".json"])
def test_each_format_reads_back_also_gzipped(suffix, tmp_path):
    instance = mip.generate(3, products=2, periods=3)
    mip.write(instance, tmp_path / f"lots{suffix}")
    packed = tmp_path / "model.gz"
    packed.write_bytes(gzip.compress((tmp_path / f"lots{suffix}").read_bytes()))
    compact = mip.Options(method="compact")
    assert mip.solve(mip.read(packed), compact).objective == pytest.approx(
        mip.solve(instance, compact).objective
    )
    packed.write_bytes(packed.read_bytes()[:-20])
    with pytest.raises(InputError, match="damaged or cut short"):
        mip.read(packed)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("End\n", "", "End is missing"),
        ("Minimize", "", "starts with Minimize"),
        ("6 a1", "6 7 a1", r"line 5: .*two consecutive values"),
        ("6 a1", "[ a1 * a2 ]", "must be linear.*room_a"),
    ],
)
def test_a_wrong_model_is_refused_with_its_cause(old, new, message, tmp_path, capfd):
    (tmp_path / "m.lp").write_text(OVENS.replace(old, new))
    with pytest.raises(InputError, match=message):
        mip.read(tmp_path / "m.lp")
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("room_b", "room_x", "line 6: the model has no row 'room_x'"),
        ("batch5", "room_a", "line 14: the row 'room_a' is named a second time"),
        ("NBLOCKS\n3", "NBLOCKS\n4", "NBLOCKS is 4, but there are 3"),
        ("BLOCK 2", "BLOCK two", "line 5: BLOCK must be followed by a whole number"),
        ("NBLOCKS", "BLOX", "expected a keyword"),
    ],
)
def test_a_wrong_decomposition_is_refused_with_its_line(old, new, message, tmp_path):
    (tmp_path / "m.dec").write_text(BLOCKS.replace(old, new))
    with pytest.raises(InputError, match=message):
        mip.read(BUNDLED / "ovens.lp", decomposition=tmp_path / "m.dec")


def test_detected_blocks_are_written_and_read_back(tmp_path):
    mip.write(mip.read(BUNDLED / "ovens.lp"), tmp_path / "m.dec")
    assert (tmp_path / "m.dec").read_text().endswith(BLOCKS)
    (tmp_path / "m.dec").write_text("\\ a comment\n" + BLOCKS.lower().replace("\n", " \r\n"), "utf-16")
    blocks = mip.read(BUNDLED / "ovens.lp", decomposition=tmp_path / "m.dec").blocks
    assert blocks == (("room_a",), ("room_b",), ("room_c",))


def test_scip_accepts_our_solution_file_and_we_accept_its(tmp_path):
    instance, ours, theirs = mip.read(BUNDLED / "ovens.lp"), tmp_path / "ours.sol", tmp_path / "theirs.sol"
    mip.PROBLEM.solution_writers[".sol"](instance, mip.solve(instance).solution, ours)
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(BUNDLED / "ovens.lp"))
    assert scip.checkSol(scip.readSolFile(str(ours)), original=True)
    scip.optimize()
    scip.writeBestSol(str(theirs))
    assert mip.check(instance, mip.PROBLEM.read_solution(instance, theirs)) == Verdict((), 26)
