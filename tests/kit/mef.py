"""Shorthands for writing Open-PSA files."""

import re

TIME = "<system-mission-time/>"
A, B, C = (f'<basic-event name="{name}"/>' for name in "ABC")


def number(value):
    return f'<float value="{value}"/>'


def call(tag, *arguments):
    inner = "".join(own if isinstance(own, str) else number(own) for own in arguments)
    return f"<{tag}>{inner}</{tag}>"


def use(name):
    return f'<parameter name="{name}"/>'


def define(kind, name, content="", **attributes):
    extra = "".join(f' {key}="{value}"' for key, value in attributes.items() if value)
    inner = content if isinstance(content, str) else number(content)
    return f'<define-{kind} name="{name}"{extra}>{inner}</define-{kind}>'


def gate(name, formula):
    return define("gate", name, formula)


def event(name, expression):
    return define("basic-event", name, expression)


def parameter(name, value, unit=None):
    return define("parameter", name, value, unit=unit)


def mef(*definitions, outside=""):
    return f"<opsa-mef>{define('fault-tree', 'F', ''.join(definitions))}{outside}</opsa-mef>"


def lone(expression, *parameters):
    """A model whose top event has this probability."""
    return mef(gate("T", A), event("A", expression), *parameters)


def named(tag, name, content="", **attributes):
    extra = "".join(f' {key.replace("_", "-")}="{value}"' for key, value in attributes.items())
    return f'<{tag} name="{name}"{extra}>{content}</{tag}>'


def truth(value):
    return f'<constant value="{str(value).lower()}"/>'


def collect(formula):
    return call("collect-formula", formula)


def weigh(expression):
    return call("collect-expression", expression)


def end(sequence):
    return named("sequence", sequence)


def fork(column, **paths):
    inner = "".join(f'<path state="{state}">{path}</path>' for state, path in paths.items())
    return f'<fork functional-event="{column}">{inner}</fork>'


def asking(column, formula, up, down):
    """The usual fork, with a success branch."""
    return fork(column, up=collect(call("not", formula)) + up, down=collect(formula) + down)


def event_tree(name, start, *branches, **steps):
    """It defines the functional events and sequences that it uses. `steps` are the instructions of sequences."""
    text = start + "".join(branches)
    columns = sorted(set(re.findall('functional-event="(.*?)"', text)))
    sequences = sorted(set(re.findall('<sequence name="(.*?)"', text)))
    definitions = [define("functional-event", own) for own in columns]
    definitions += [define("sequence", own, steps.get(own, "")) for own in sequences]
    return define("event-tree", name, "".join([*definitions, *branches, call("initial-state", start)]))


def initiator(name, tree, item=""):
    return named("define-initiating-event", name, item, event_tree=tree)
