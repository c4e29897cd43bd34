"""A small PEtab problem in both versions. Tables are written with | for a tab."""

from sbml_documents import compartment, initial, parameter, reaction, species

MODEL = (
    *(compartment(), species("A"), species("B", 'initialAmount="4"'), reaction("r", "A", "B", "V*k*u*A")),
    *(parameter("k"), parameter("u", 0.5), parameter("A0", 3), initial("A", "2*A0")),
)
COMMON = {
    "parameters": "parameterId|parameterName|nominalValue|estimate\nk|rate µ|0.1|1\ns||2|1\nsd||1|1\nA0||5|0",
}
VERSION_1 = COMMON | {
    "observables": "observableId|observableFormula|noiseFormula\ny|observableParameter1_y * B|noiseParameter1_y\nz|A|1",
    "conditions": "conditionId|u|B\nlow|0.25|NaN\nhigh|s|7\nunused|oops|",
    "measurements": "observableId|simulationConditionId|time|observableParameters|noiseParameters\n"
    "y|low|1|s|sd\ny|low|2.5|s|sd\ny|high|4|1|sd\nz|high|9||",
}
VERSION_2 = COMMON | {
    "observables": "observableId|observableFormula|observablePlaceholders|noiseFormula\ny|gain * B|gain|sd * y",
    "conditions": "conditionId|targetId|targetValue\nlow|u|0.25\nhigh|u|2 * u\ndose|A|A + s\nreset|A|1",
    "measurements": "observableId|experimentId|time|observableParameters\ny|e|20|s",
}
YAML_1 = """format_version: 1
parameter_file: parameters.tsv
problems:
- sbml_files: [model.xml]
  condition_files: [conditions.tsv]
  observable_files: [observables.tsv]
  measurement_files: [measurements.tsv]
"""
YAML_2 = """format_version: 2.0.0
model_files:
  m: {location: model.xml, language: sbml}
parameter_files: [parameters.tsv]
condition_files: [conditions.tsv]
experiment_files: [experiments.tsv]
observable_files: [observables.tsv]
measurement_files: [measurements.tsv]
"""


def measured(*rows):
    return "\n".join(["observableId|preequilibrationConditionId|simulationConditionId|time", *rows])
