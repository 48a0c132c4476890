"""What `help()` shows: every public name is listed and documented, and its example runs."""

import doctest
import inspect

import pytest

import joininfer
from conftest import ROOT


def public_members():
    for name in joininfer.__all__:
        exported = getattr(joininfer, name)
        if callable(exported):
            yield name, exported
        if inspect.isclass(exported):
            methods = {key: value for key, value in vars(exported).items() if inspect.isfunction(value)}
            yield from ((f"{name}.{key}", value) for key, value in methods.items() if not key.startswith("_"))


MEMBERS = dict(public_members())
# Users get these from a query, and never call them.
ANSWERS = (joininfer.Explanation, joininfer.Fit, joininfer.Measures, joininfer.Result)


def test_dir_lists_the_public_names_and_no_others():
    assert [name for name in dir(joininfer) if not name.startswith("__")] == sorted(joininfer.__all__)


@pytest.mark.parametrize("name", MEMBERS)
def test_the_example_runs(name, monkeypatch, tmp_path):
    if name == "from_pgmpy":
        pytest.importorskip("pgmpy")
    (tmp_path / "docs").symlink_to(ROOT / "docs")
    monkeypatch.chdir(tmp_path)
    test = doctest.DocTestParser().get_doctest(inspect.getdoc(MEMBERS[name]), {"joininfer": joininfer}, name, None, 0)
    assert test.examples
    assert doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test).failed == 0


@pytest.mark.parametrize("name", MEMBERS)
def test_the_arguments_and_what_comes_back_are_described(name):
    member = MEMBERS[name]
    if member in ANSWERS or (inspect.isclass(member) and issubclass(member, Exception)):
        return
    text = inspect.getdoc(member)
    if "help(joininfer.Solver)" in text:
        text += inspect.getdoc(joininfer.Solver) + inspect.getdoc(getattr(joininfer.Solver, member.__name__))
    signature = inspect.signature(member)
    arguments = [argument for argument in signature.parameters if argument != "self"]
    assert [argument for argument in arguments if f"    {argument}: " not in text] == []
    assert "Raises:" in text or not arguments
    assert "Returns:" in text or signature.return_annotation in (None, "None")
