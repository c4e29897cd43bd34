import pytest
from petab_problems import MODEL, VERSION_1, VERSION_2, YAML_1, YAML_2
from sbml_documents import document

from odescope.importers.petab import read_petab


@pytest.fixture
def first(tmp_path):
    def build(model=MODEL, yaml=YAML_1, save=str.encode, **tables):
        (tmp_path / "model.xml").write_text(document(*model))
        (tmp_path / "p.yaml").write_text(yaml)
        for name, text in (VERSION_1 | tables).items():
            (tmp_path / f"{name}.tsv").write_bytes(save(text.replace("|", "\t")))
        return read_petab(tmp_path / "p.yaml", yaml.encode())

    return build


@pytest.fixture
def second(first):
    def build(*periods, yaml=YAML_2, **changes):
        experiments = "\n".join(["experimentId|time|conditionId", *(f"e|{period}" for period in periods)])
        return first(yaml=yaml, **VERSION_2 | {"experiments": experiments} | changes)

    return build
