"""YAML as Windows editors save it."""

import re
from pathlib import Path
from typing import Any

import yaml

from superfam._core.errors import SuperfamError
from superfam._read.text import read_text

MAX_CONFIG_BYTES = 10_000_000
_INDENT = re.compile(r"^[ \t]+", re.MULTILINE)
_TABS_BETWEEN_TOKENS = re.compile(r"(?<=[:,-])\t+|\t+(?= *(?:#|$))", re.MULTILINE)
_CURLY_QUOTED = re.compile(r"(?<=[ \[,])[\u201c\u2018]([^\n'\u201d\u2019]*)[\u201d\u2019]")


class _Loader(yaml.SafeLoader):
    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        """Refuse a repeated key, whose first value would be lost in silence."""
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    problem = f"the key {key.value!r} is given twice"
                    raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
                seen.add(key.value)
        return super().construct_mapping(node, deep)


# PyYAML follows YAML 1.1, in which `1e-4` is text and `2024-01-31`, a likely folder name, is not.
_Loader.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"[-+]?(\d+\.?\d*|\.\d+)[eE][-+]?\d+$"), "-+.0123456789"
)
_Loader.add_constructor("tag:yaml.org,2002:timestamp", lambda _, node: node.value)


def read_yaml(path: Path) -> dict[str, Any]:
    text = read_text(path, MAX_CONFIG_BYTES).replace("\xa0", " ")
    text = _INDENT.sub(lambda indent: indent[0].expandtabs(2), text)
    text = _CURLY_QUOTED.sub(r"'\1'", _TABS_BETWEEN_TOKENS.sub(" ", text))
    try:
        content = yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        cause = str(error.problem)
        if "escape" in cause or "hexadecimal" in cause:
            cause += "; write paths with / or in single quotes"
        raise SuperfamError(f"{path}: {line}not valid YAML: {cause}") from error
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise SuperfamError(f"{path}: not valid YAML: {str(error).splitlines()[0]}") from error
    if content is None:
        return {}
    if not isinstance(content, dict):
        raise SuperfamError(f"{path}: expected lines of the form 'key: value'")
    return content
