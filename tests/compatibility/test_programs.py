"""Programs written for 0.1.0 run unchanged. The files beside this one are never edited."""

import inspect
from operator import attrgetter
from pathlib import Path

import pytest

import pyomo_moo as moo
from tests.manual.pages import run_page

HERE = Path(__file__).parent
EXAMPLES = HERE / "examples_0_1_0"  # the code of that release's README, manual and notebook
SLOW = {"README", "parallel", "splines"}
SIGNATURES = dict(
    line.removeprefix("moo.").removesuffix(")").split("(", 1)
    for line in (HERE / "signatures_0_1_0.txt").read_text("utf-8").splitlines()
)


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, id=page.stem, marks=pytest.mark.slow if page.stem in SLOW else ())
        for page in sorted(EXAMPLES.glob("*.md"))
    ],
)
def test_the_examples_run(page, beside_models):
    run_page(page)


def test_the_first_front_prints_the_same(beside_models):
    shown, printed = zip(*run_page(EXAMPLES / "first-front.md"), strict=True)
    assert shown == printed and len(shown) == 2


@pytest.mark.parametrize("name", SIGNATURES)
def test_arguments_keep_their_names_places_and_defaults(name):
    def described(function):
        return [
            (p.name, p.kind, p.default) for p in inspect.signature(function).parameters.values()
        ]

    old, new = described(eval(f"lambda {SIGNATURES[name]}: 0")), described(attrgetter(name)(moo))
    assert set(old) <= set(new)
    by_place = [entry for entry in old if entry[1] < inspect.Parameter.KEYWORD_ONLY]
    assert new[: len(by_place)] == by_place
    for _, kind, default in set(new) - set(old):
        assert kind is inspect.Parameter.KEYWORD_ONLY and default is not inspect.Parameter.empty
