"""Shorthands for writing Open-PSA files."""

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
