"""`mecmodels list`"""

from typing import Any

from mecmodels.cli.flags import Topic
from mecmodels.io.codecs.json import strict_json
from mecmodels.library import LIBRARY
from mecmodels.registry import PROBLEMS
from mecmodels.report.tabulation.text import text_table

_INSTANCE_COLUMNS = ["name", "tier", "size", "binds", "status", "objective", "certified"]


def run_list(topic: Topic, as_json: bool) -> None:
    entries = _entries(topic)
    if as_json:
        print(strict_json(entries))
    else:
        header = [name for name, value in entries[0].items() if not isinstance(value, dict | list)]
        header = _INSTANCE_COLUMNS if topic is Topic.INSTANCES else header
        lines = (["-" if entry[name] is None else str(entry[name]) for name in header] for entry in entries)
        print(text_table(header, lines, len(header)))


def _entries(topic: Topic) -> list[dict[str, Any]]:
    problems = PROBLEMS.values()
    match topic:
        case Topic.PROBLEMS:
            return [
                {"name": p.name, "sense": p.sense, "summary": p.summary, "paper": p.paper}
                | {"formulations": list(p.formulations)}
                for p in problems
            ]
        case Topic.METHODS:
            return [
                {"problem": p.name, "name": name, "exact": method.exact, "summary": method.summary}
                for p in problems
                for name, method in p.methods.items()
            ]
        case Topic.FORMULATIONS:
            return [
                {"problem": p.name, "name": name, "summary": formulation.summary}
                for p in problems
                for name, formulation in p.formulations.items()
            ]
        case Topic.PRESETS:
            return [
                {"problem": p.name, "name": name, "summary": preset.summary, "values": dict(preset.values)}
                for p in problems
                for name, preset in (p.generator.presets if p.generator else {}).items()
            ]
        case Topic.INSTANCES:
            return [entry.to_dict() for entry in LIBRARY.entries.values()]
        case Topic.SUITES:
            return [{"name": name, "instances": len(names)} for name, names in LIBRARY.suites.items()]
