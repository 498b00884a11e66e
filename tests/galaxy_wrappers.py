"""As much of Galaxy as it takes to turn a wrapper and one of its tests into a shell command."""

import copy
import functools
from pathlib import Path
from xml.etree import ElementTree

from Cheetah.Template import Template

TOOLS = Path(__file__).parents[1] / "galaxy_tools"
NAMES = sorted(path.stem for path in TOOLS.glob("*.xml") if path.stem != "macros")


class Dataset:
    def __init__(self, file, name=None):
        self.path, self.unsanitized = TOOLS / "test-data" / file, self
        self.name = self.element_identifier = file if name is None else name

    def __str__(self):
        return str(self.path)


@functools.cache
def wrapper(name):
    """The tool's XML, with its macros expanded."""
    tool = ElementTree.parse(TOOLS / f"{name}.xml").getroot()
    own = tool.find("macros")
    tool.remove(own)
    macros = [*ElementTree.parse(TOOLS / own.findtext("import")).getroot(), *own]
    _expand(tool, {macro.get("name"): macro for macro in macros if macro.tag == "xml"})
    for token in reversed([macro for macro in macros if macro.tag == "token"]):
        _substitute(tool, token.get("name"), token.text)
    return tool


def _expand(tree, macros):
    while (parent := tree.find(".//expand/..")) is not None:
        call = parent.find("expand")
        body = copy.deepcopy(macros[call.get("macro")])
        for name, value in call.items():
            _substitute(body, f"@{name.upper()}@", value)
        while (holder := body.find(".//yield/..")) is not None:
            slot = holder.find("yield")
            given = call.find(f"token[@name='{slot.get('name')}']") if slot.get("name") else call
            _replace(holder, slot, [] if given is None else given)
        _replace(parent, call, body)


def _replace(parent, old, new):
    place = list(parent).index(old)
    parent[place : place + 1] = list(new)


def _substitute(tree, token, value):
    for element in tree.iter():
        element.text = element.text and element.text.replace(token, value)
        element.attrib = {key: text.replace(token, value) for key, text in element.items()}


def values_of(name, test):
    """The parameters as the template sees them: the test's values, or else the defaults."""
    return _values(wrapper(name).find("inputs"), test)


def _values(inputs, given):
    values = {}
    for element in inputs:
        name = element.get("name") or element.get("argument", "").lstrip("-").replace("-", "_")
        chosen = None if given is None else given.find(f"{element.tag}[@name='{name}']")
        if element.tag == "param":
            values[name] = _value(element, chosen)
        elif element.tag == "repeat":
            values[name] = [_values(element, one) for one in given.iterfind(f"repeat[@name='{name}']")]
        elif element.tag in ("section", "conditional"):
            values[name] = _values(element, chosen)
        if element.tag == "conditional":
            (case,) = values[name].values()
            values[name] |= _values(element.find(f"when[@value='{case}']"), chosen)
    return values


def _value(param, given):
    kind = param.get("type")
    if kind == "data_collection":
        files = {element.get("name"): Dataset(element.get("value")) for element in given.iter("element")}
        return files | {"element_identifier": given.find("collection").get("name")}
    selected = ",".join(option.get("value") for option in param.findall("option[@selected]"))
    value = param.get("value", param.get("checked", selected)) if given is None else given.get("value", "")
    if kind == "data":
        datasets = [Dataset(file) for file in value.split(",") if file]
        return datasets if param.get("multiple") else next(iter(datasets), None)
    if kind == "boolean":
        return param.get(f"{value}value")
    for mapped in param.iterfind("sanitizer/mapping/add"):
        value = value.replace(mapped.get("source"), mapped.get("target"))
    return value


@functools.cache
def _template(name):
    return Template.compile(wrapper(name).findtext("command"))


def command_line(name, values, folder):
    outputs = {data.get("name"): folder / data.get("name") for data in wrapper(name).findall("outputs/data")}
    lines = str(_template(name)(searchList=[values, outputs])).splitlines()
    return " ".join(line.strip() for line in lines)
