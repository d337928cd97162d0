"""Check a file against the rules of Jenkins's junit-10.xsd, then print what junitparser reads."""

import json
import re
import sys
from xml.etree import ElementTree

import junitparser

RESULTS = "skipped error failure rerunFailure rerunError flakyFailure flakyError"
# For each element: its required attributes, its optional ones, and its children.
RULES = {
    "testsuites": ("", "name time tests failures errors", "testsuite"),
    "testsuite": (
        "name tests failures errors",
        "group time skipped timestamp hostname id package file log url",
        "testsuite properties testcase system-out system-err",
    ),
    "testcase": ("name", "time classname group", RESULTS + " system-out system-err"),
    "skipped": ("", "type message", ""),
    "error": ("", "type message", ""),
    "failure": ("", "type message", ""),
    "flakyFailure": ("type", "message", "stackTrace system-out system-err"),
    "stackTrace": ("", "", ""),
}

root = ElementTree.parse(sys.argv[1]).getroot()
for element in root.iter():
    required, optional, children = (set(words.split()) for words in RULES[element.tag])
    assert required <= set(element.attrib) <= required | optional, element.attrib
    assert {child.tag for child in element} <= children, element.tag
    assert re.fullmatch(r"\d+\.\d{3}", element.get("time", "0.000"))
for element in root.iter("testsuite"):
    assert int(element.attrib["tests"]) == len(element.findall("testcase"))
    for name, tag in ("failures", "failure"), ("errors", "error"), ("skipped",) * 2:
        assert int(element.attrib[name]) == len(element.findall(f"testcase/{tag}"))

report = junitparser.JUnitXml.fromfile(sys.argv[1])
cases = [
    {
        "suite": suite.name,
        "name": case.name,
        "result": " ".join(type(result).__name__ for result in case.result),
        "text": "".join(result.text or "" for result in case.result),
    }
    for suite in ([report] if isinstance(report, junitparser.TestSuite) else report)
    for case in suite
]
json.dump(cases, sys.stdout)
