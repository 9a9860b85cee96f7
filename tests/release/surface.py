"""The public surface of the code at hand, as text.

To record a release: python -m tests.release.surface > tests/release/surfaces/VERSION.txt

A line gives a name, its kind and its parameters in Python's notation, where {...} lists the choices.
It holds for each owner in the [heading] above it.
"""

import argparse
import ast
import contextlib
import dataclasses
import enum
import importlib
import inspect
import io
import itertools
import re
import runpy
import sys
import typing
from inspect import Parameter
from types import SimpleNamespace
from unittest import mock

import typer

import sqlgraph as sg

_GRAPHFRAMES = ["", ".lib", ".graphframe", ".pg", ".examples"]
MODULES = ["sqlgraph", "sqlgraph.errors", *(f"sqlgraph.graphframes{part}" for part in _GRAPHFRAMES)]
# Users get these from a Graph. Their constructors take internal types.
_NOT_CONSTRUCTED = {"TripletQuery", "GroupedTripletQuery"}
_SPECIAL_METHODS = ["__call__", "__enter__", "__exit__", "__getitem__", "__iter__", "__len__", "_repr_html_"]


def describe():
    """The surface, as {(owner, name): description}."""
    parts = [*map(_module, MODULES), _table_functions(), _templates(), _magics(), _command_line()]
    return {(owner, name): description for part in parts for owner, name, description in part}


def as_text(surface):
    """Commands share most of their flags, so each flag is written once, under all that have it."""
    owners, sections = {}, {}
    for (owner, name), description in surface.items():
        shared = owner.startswith("$") or owner
        owners.setdefault((shared, f"{name}: {description}"), []).append(owner)
    for (_, line), some in owners.items():
        sections.setdefault(", ".join(sorted(some)), []).append(line)
    return "\n".join(
        f"[{heading}]\n" + "\n".join(sorted(lines)) + "\n" for heading, lines in sections.items()
    )


def from_text(text):
    surface, owners = {}, []
    for line in filter(None, text.splitlines()):
        if line.startswith("["):
            owners = line[1:-1].split(", ")
        else:
            name, description = line.split(": ", 1)
            surface |= {(owner, name): description for owner in owners}
    return surface


def _internals():
    """The only internal imports. No public entry point lists SQL's functions without starting Spark."""
    from sqlgraph.statements.functions import table_functions
    from sqlgraph.statements.rewrite import _GRAPH_ARGUMENTS, _GRAPH_TABLES, _LABELS

    return SimpleNamespace(
        functions={
            name: (f.function, f.first, list(f.parameters.values())) for name, f in table_functions().items()
        },
        graph_arguments=[*_GRAPH_ARGUMENTS, *_LABELS],
        graph_positional=_GRAPH_TABLES,
    )


def _module(path):
    module = importlib.import_module(path)
    for name in module.__all__:
        value = getattr(module, name)
        if inspect.isclass(value):
            constructed = name not in _NOT_CONSTRUCTED and not issubclass(value, BaseException)
            yield path, name, "class" + (signature_of(value) if constructed else "")
            yield from ((f"{path}.{name}", *member) for member in members(value))
        else:
            yield path, name, "function" + signature_of(value) if callable(value) else "attribute"


def members(cls):
    for base in cls.__mro__[1:-1]:
        if not base.__module__.startswith("sqlgraph") or base.__name__ in sg.__all__:
            yield base.__name__, "base"
    fields = [field.name for field in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    # What Python's own classes give varies with its version.
    own = {name for base in cls.__mro__ if base.__module__ != "builtins" for name in vars(base)}
    for name in sorted({*own, *fields}):
        if name.startswith("_") and name not in _SPECIAL_METHODS:
            continue
        value = None if name in fields else inspect.getattr_static(cls, name)
        if isinstance(value, classmethod | staticmethod):
            yield name, "function" + signature_of(getattr(cls, name))
        elif callable(value):
            yield name, "method" + signature_of(value)
        elif name in fields or hasattr(value, "__get__"):
            yield name, "attribute"
        else:
            yield name, f"constant {value!r}"


def _table_functions():
    internals = _internals()
    for name, (function, first, parameters) in internals.functions.items():
        given = Parameter(first, Parameter.POSITIONAL_OR_KEYWORD)
        yield "SQL", name, "function" + signature_of(function, [given, *parameters])
    # graph(...) passes on to Graph only what it is given, so the defaults are Graph's.
    defaults = {
        p.name: p.default for p in inspect.signature(sg.Graph).parameters.values() if p.default is not p.empty
    }
    positional = internals.graph_positional
    kinds = dict.fromkeys(positional, Parameter.POSITIONAL_OR_KEYWORD)
    kinds |= {name: Parameter.KEYWORD_ONLY for name in internals.graph_arguments if name not in positional}
    parameters = [Parameter(name, kind, default=defaults.get(name)) for name, kind in kinds.items()]
    yield "SQL", "graph", "function" + signature_of(sg.Graph, parameters)


def _templates():
    with contextlib.redirect_stdout(io.StringIO()) as listing, contextlib.suppress(SystemExit):
        _sqlgraph("templates")
    for name, line in re.findall(r"(?m)^(\w+): .*\n    (.*)", listing.getvalue()):
        parameters = [
            _parameter(key, Parameter.KEYWORD_ONLY, kind, default or None)
            for key, kind, default in sorted(re.findall(r"(\w+) \((\w+)(?: = (.*?))?\)(?:, |$)", line))
        ]
        yield "templates", name, "template" + _signature(parameters)


def _magics():
    classes = []
    sg.load_ipython_extension(SimpleNamespace(register_magics=classes.append))
    for cls, (kind, prefix) in itertools.product(classes, {"line": "%", "cell": "%%"}.items()):
        for name, method in cls.magics[kind].items():
            inputs = [
                SimpleNamespace(
                    name=action.dest,
                    flags=action.option_strings,
                    opposites=[],
                    hint=_action_hint(action),
                    required=action.required,
                    default=action.default,
                )
                for action in getattr(cls, method).parser._actions
            ]
            yield from _command(prefix + name, inputs)


def _action_hint(action):
    if action.nargs == 0:
        return bool
    hint = typing.Literal[tuple(action.choices)] if action.choices else action.type or str
    return list[hint] if action.nargs in ("*", "+") or isinstance(action, argparse._AppendAction) else hint


def _command_line():
    with mock.patch.object(typer.Typer, "__call__", autospec=True) as called:
        _sqlgraph()
        # Only the commands that are named get their flags.
        _sqlgraph(*typer.main.get_command(called.call_args.args[0]).commands)
    group = typer.main.get_command(called.call_args.args[0])
    for name, command in {"": group, **group.commands}.items():
        # Typer's own record of types differs between its versions.
        hints = typing.get_type_hints(command.callback) if command.params else {}
        receivers = [getattr(sg, name.replace("-", "_"), sg.Options), sg.read_edges, sg.Options]
        inputs = [
            SimpleNamespace(
                name=p.name,
                flags=p.opts if p.param_type_name == "option" else [],
                opposites=p.secondary_opts,
                hint=_flag_hint(hints[p.name], p.opts[0], receivers),
                required=p.required,
                default=p.default,
            )
            for p in command.params
        ]
        yield from _command(f"$ {name or 'sqlgraph'}", inputs)


def _flag_hint(hint, flag, receivers):
    """A flag that takes any text has the choices of the Python parameter that receives it."""
    name = flag.lstrip("-").replace("-", "_")
    hints = [hint, *(_hint(receiver, name) for receiver in receivers)]
    return next(filter(_choices, hints), hint)


def _sqlgraph(*arguments):
    with mock.patch.object(sys, "argv", ["sqlgraph", *arguments]):
        runpy.run_module("sqlgraph", run_name="__main__")


def _command(owner, inputs):
    def value(given, name):
        parts = _parts(given.hint)
        accepts = _choices(given.hint) or next((t.__name__ for t in (int, float) if t in parts), "str")
        default = None if given.required else repr(given.default)
        return _parameter(name, Parameter.POSITIONAL_ONLY, accepts, default)

    yield owner, "arguments", "command" + _signature([value(g, g.name) for g in inputs if not g.flags])
    for given in (given for given in inputs if given.flags):
        parts = _parts(given.hint)
        if bool in parts:
            description = f"switch, by default {given.default}"
        else:
            kind = "repeatable" if list in map(typing.get_origin, parts) else "option"
            description = kind + _signature([value(given, "value")])
        yield from ((owner, flag, description) for flag in given.flags)
        for pair in itertools.combinations(sorted(given.flags), 2):
            yield owner, " ".join(pair), "synonyms"
        for pair in itertools.product(given.flags, given.opposites):
            yield owner, " ".join(pair), "opposites"


def signature_of(function, parameters=None):
    if parameters is None:
        parameters = inspect.signature(function).parameters.values()
    return _signature(
        _parameter(
            p.name,
            p.kind,
            _choices(_hint(function, p.name)),
            None if p.default is p.empty else repr(p.default),
        )
        for p in parameters
        if not p.name.startswith("_")
    )


class _Verbatim(str):
    def __repr__(self):
        return str(self)


def _parameter(name, kind, accepts, default):
    """`accepts` and `default` are source text, or None."""
    try:
        ast.parse(default or "")
    except SyntaxError:  # Such as a sentinel, whose address differs in each run.
        default = repr(re.sub(r" at 0x\w+", "", default))
    accepts, default = (Parameter.empty if text is None else _Verbatim(text) for text in (accepts, default))
    return Parameter(name, kind, annotation=accepts, default=default)


def _signature(parameters):
    return str(inspect.Signature(list(parameters)))


def _hint(function, name):
    """One at a time, since a name that is imported only for type checking cannot be resolved."""
    parameter = inspect.signature(function).parameters.get(name)
    if parameter is None or not isinstance(parameter.annotation, str):
        return parameter and parameter.annotation
    try:
        return eval(parameter.annotation, vars(sys.modules[function.__module__]))
    except NameError:
        return None


def _parts(hint):
    return [hint, *(part for inner in typing.get_args(hint) for part in _parts(inner))]


def _choices(hint):
    choices = set()
    for part in _parts(hint):
        if typing.get_origin(part) is typing.Literal:
            choices.update(typing.get_args(part))
        elif isinstance(part, enum.EnumMeta):
            choices.update(member.value for member in part)
    return "{" + ", ".join(sorted(map(repr, choices))) + "}" if choices else None


if __name__ == "__main__":
    print(as_text(describe()), end="")
