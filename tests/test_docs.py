"""The documents' code runs, their links lead somewhere, and their lists are complete."""

import importlib
import pkgutil
import re
import sys
import types
from pathlib import Path

import attrs
import pytest

import colgen

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```python\n(.*?)^```$", re.MULTILINE | re.DOTALL)
SECTION = re.compile(r"^## `(colgen[\w.]*)`$(.*?)(?=^## |\Z)", re.MULTILINE | re.DOTALL)


def text_of(page):
    return page.read_text(encoding="utf-8")


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def slow_if_of_a_problem(page):
    """Those that list a problem's names compile its kernels, and so does the tutorial on paths."""
    is_own = page.name == "path-tutorial.md" or (page.name != "api.md" and SECTION.search(text_of(page)))
    return pytest.param(page, marks=[pytest.mark.slow] if is_own else [], id=name_of(page))


@pytest.mark.parametrize("page", [slow_if_of_a_problem(p) for p in PAGES if "```python" in text_of(p)])
def test_the_code_of_a_page_runs(page, monkeypatch):
    text, module = text_of(page), types.ModuleType("page")
    blocks = list(BLOCK.finditer(text))
    assert len(blocks) == text.count("```python"), "a block is indented or not closed"
    monkeypatch.chdir(ROOT)
    monkeypatch.setitem(sys.modules, module.__name__, module)
    for block in blocks:
        padding = "\n" * text.count("\n", 0, block.start(1))  # so that errors name the page's own line
        exec(compile(padding + block[1], str(page), "exec"), vars(module))


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", BLOCK.sub("", text_of(page)))
    targets += re.findall(r'<img src="([^"]+)"', text_of(page))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_to_headings(page):
    for file, anchor in re.findall(r"\]\(([^)#:]*)#([^)]+)\)", BLOCK.sub("", text_of(page))):
        headings = re.findall(r"^#+ (.*)", text_of(page.parent / file if file else page), re.MULTILINE)
        assert anchor in [re.sub(r"[^\w -]", "", line).lower().replace(" ", "-") for line in headings]


def test_the_settings_page_lists_each_setting_with_its_default():
    listed = dict(re.findall(r"^\| `(\w+)` \| (\S+) \|", text_of(ROOT / "docs/settings.md"), re.MULTILINE))
    words = {"none": None, "true": True, "false": False}
    stated = {name: words[value] if value in words else float(value) for name, value in listed.items()}
    assert stated == attrs.asdict(colgen.Settings())


def test_the_reference_lists_exactly_the_public_names():
    found = pkgutil.walk_packages(colgen.__path__, "colgen.")
    names = ["colgen", "colgen.oracles.knapsack", *(module.name for module in found if module.ispkg)]
    public = {name: set(getattr(importlib.import_module(name), "__all__", ())) for name in names}

    listed = {}
    for page in PAGES:  # a problem's page lists its own
        for name, section in SECTION.findall(text_of(page)):
            first_cells = " ".join(re.findall(r"^\|([^|]*)\|", section, re.MULTILINE))
            listed.setdefault(name, set()).update(re.findall(r"`(\w+)`", first_cells))
    assert listed == {name: members for name, members in public.items() if members}


def test_every_public_class_and_function_has_a_docstring():
    packages = [module.name for module in pkgutil.walk_packages(colgen.__path__, "colgen.") if module.ispkg]
    modules = map(importlib.import_module, ["colgen", *packages])
    values = [getattr(module, name) for module in modules for name in getattr(module, "__all__", ())]
    bare = [
        f"{value.__module__}.{value.__name__}"
        for value in values
        if isinstance(value, type | types.FunctionType)
        and (value.__doc__ or f"{value.__name__}(").startswith(f"{value.__name__}(")
    ]
    assert bare == []
