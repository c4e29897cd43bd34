"""Published answers, and those of msolve. A sample by default."""

import os

import odescope

WORDS = {"globally": "global", "locally": "local", "unidentifiable": None}


def test_reference_cases_are_decided_as_known(reference_cases, corpus):
    cases = [case for case in reference_cases("global") if case["answer"] != "none"]
    if not os.environ.get("ODESCOPE_FULL"):
        cases = [x for x in cases if "model" in x and not x.get("benchmark")][::3] + [
            x for x in cases if x["name"] == "SIWR_orig"
        ]
    for case in cases:
        options = {"functions": [x["expression"] for x in case.get("functions", ())]}
        for flag, value in zip(case["args"][::2], case["args"][1::2], strict=True):
            options.setdefault({"--start": "starts"}.get(flag, flag[2:]), []).append(value)
        model = odescope.parse(case["model"]) if "model" in case else corpus("biomodels") / case["file"]
        result = odescope.analyze(model, globally=True, **options)
        expected = {name: word for key, word in WORDS.items() for name in case[key]}
        assert {name: result[name].uniqueness for name in expected} == expected, case["name"]
        assert [x.uniqueness for x in result.functions] == [WORDS[x["verdict"]] for x in case.get("functions", ())]
        assert result.solutions.count == case.get("solutions", result.solutions.count) is not None, case["name"]
