"""Saved notebooks and scripts use these names, so they may grow in number but never change.

public_names.txt has a line for each. To make a new name permanent, add the line that
`python tests/test_public_names.py` prints for it.
"""

import dataclasses
import inspect
import re
from pathlib import Path
from pkgutil import resolve_name

import typer

import qn_course
from qn_course import cli, exercises, plots
from qn_course.classroom.book.reference import RESULTS

PINNED = Path(__file__).with_name("public_names.txt")
# Notebooks get these objects, and never construct them.
RETURNED = [*RESULTS, "exercises.sheet.Problem", "explorers.transfers.SwitchRun"]
# `qn.draw` passes its options on to these.
BEHIND_DRAW = ["display.network_diagram.draw_network", "display.chain_diagram.draw_chain"]
INTERNAL = re.compile(r"Network\.(routes|chains|can_fill)$|^Explorer\.controls$")


def parameters(function):
    """A parameter that goes by position has its place, and one that may be left out has a ?."""
    found = [
        each for each in inspect.signature(function).parameters.values() if each.name != "self"
    ]
    words = []
    for place, each in enumerate(found, start=1):
        if each.kind == each.VAR_KEYWORD:
            words.append("**?")
        else:
            word = each.name if each.kind == each.KEYWORD_ONLY else f"{place}:{each.name}"
            words.append(word + "?" * (each.default is not each.empty))
    return words


def members(name, kind):
    ours = [base for base in kind.__mro__ if base.__module__.startswith("qn_course")]
    names = {each for base in ours for each in [*vars(base), *inspect.get_annotations(base)]}
    if not dataclasses.is_dataclass(kind) and inspect.isfunction(kind.__init__):
        targets = re.findall(r"^ +(self\..*?) = ", inspect.getsource(kind.__init__), re.M)
        names |= set(re.findall(r"self\.(\w+)", " ".join(targets)))
    for member in sorted(names):
        if not member.startswith("_") and not INTERNAL.search(f"{name}.{member}"):
            value = getattr(kind, member, None)
            is_method = inspect.isfunction(value) or inspect.ismethod(value)
            yield f"{name}.{member}" + "()" * is_method, parameters(value) if is_method else []


def lesson_calls():
    """The public functions of each explorer module that a lesson imports."""
    for lesson in Path(__file__).parents[1].glob("lessons/*.ipynb"):
        text = lesson.read_text(encoding="utf-8")
        imported = re.findall(r"from qn_course\.explorers import ([\w, ]+)", text)
        for module in re.findall(r"(?:^|, )(\w+)", ", ".join(imported)):
            found = resolve_name(f"qn_course.explorers.{module}")
            for name, function in inspect.getmembers(found, inspect.isfunction):
                if function.__module__ == found.__name__ and not name.startswith("_"):
                    yield module, name


def surface():
    for prefix, module in {"qn": qn_course, "plots": plots, "exercises": exercises}.items():
        for name in module.__all__:
            thing = getattr(module, name)
            if not callable(thing) or (inspect.isclass(thing) and issubclass(thing, Exception)):
                yield f"{prefix}.{name}", []
            elif thing is qn_course.Result:
                yield "qn.Result", []
            else:
                yield f"{prefix}.{name}()", parameters(thing)
                is_answer = module is exercises and thing is not exercises.Sheet
                if inspect.isclass(thing) and not is_answer:
                    yield from members(name, thing)
    for path in RETURNED:
        yield from members(path.rpartition(".")[2], resolve_name(f"qn_course.{path}"))
    for path in BEHIND_DRAW:
        yield path.rpartition(".")[2] + "()", parameters(resolve_name(f"qn_course.{path}"))
    for module, name in sorted(set(lesson_calls())):
        function = resolve_name(f"qn_course.explorers.{module}.{name}")
        yield f"explorers.{module}.{name}()", parameters(function)
    for name, command in typer.main.get_command(cli.app).commands.items():
        words = [
            flag + "?" * (not each.required)
            for each in command.params
            for flag in [*each.opts, *each.secondary_opts]
        ]
        yield f"qn-course:{name}", words


def test_no_public_name_or_parameter_is_lost():
    now = dict(surface())
    faults = []
    for name, *pinned in map(str.split, PINNED.read_text(encoding="utf-8").splitlines()):
        if name not in now:
            faults.append(f"{name} is gone")
            continue
        # A parameter may become optional, and optional ones may be added.
        lost = [word for word in pinned if not {word, f"{word}?"} & set(now[name])]
        needed = [word for word in now[name] if not word.endswith("?") and word not in pinned]
        faults += [f"{name} has lost {word}" for word in lost]
        faults += [f"{name} now needs {word}" for word in needed]
    assert faults == []


if __name__ == "__main__":
    for name, words in surface():
        print(name, *words)
