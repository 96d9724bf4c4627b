"""JUnit XML, which CI servers show as a list of tests."""

import re
from collections.abc import Iterable
from xml.etree import ElementTree

_FORBIDDEN_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def render_junit(suite: str, rows: Iterable[tuple[str, bool, str]]) -> str:
    """One suite with a test case for each row of (name, passed, message)."""
    rows = list(rows)
    failures = sum(not passed for _, passed, _ in rows)
    counts = {"tests": str(len(rows)), "failures": str(failures), "errors": "0"}
    root = ElementTree.Element("testsuites", counts)
    cases = ElementTree.SubElement(root, "testsuite", counts, name=suite)
    for name, passed, message in rows:
        case = ElementTree.SubElement(cases, "testcase", classname=suite, name=name)
        if passed:
            ElementTree.SubElement(case, "system-out").text = message
        else:
            ElementTree.SubElement(case, "failure", message=message).text = message
    ElementTree.indent(root)
    text = _FORBIDDEN_IN_XML.sub("\ufffd", ElementTree.tostring(root, encoding="unicode"))
    return f'<?xml version="1.0" encoding="utf-8"?>\n{text}\n'
