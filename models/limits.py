"""Limits on input, far above what real models need. docs/limits.md lists them."""

FILE_BYTES = 64 * 2**20
INFLATED_BYTES = 256 * 2**20  # what a compressed file or an archive may unpack to
NESTING = 100  # levels within one expression; definitions may use each other to any depth
UNKNOWNS = 100_000  # states, parameters and unknown inputs, over all experiments
NUMBER_DIGITS = 1_000  # of a numerator or denominator, written or computed
EXPONENT = 10_000  # magnitude of a numeric exponent
INPUT_DEGREE = 1_000
EXPERIMENTS = 10_000
XML_NESTING = 1_000  # levels of elements; long sums are often written as nested pairs
XML_OPERANDS = 10_000  # of one MathML operator or Level 1 formula, with those of the operators around it
XML_TAGS = 2_000_000
EXPANDED_TERMS = 1_000_000  # what SBML function calls may expand to
SUBMODELS = 1_000  # instances in an SBML comp model
SUBMODEL_ELEMENTS = 100_000  # XML elements in an SBML comp model once it is flat
ARCHIVE_ENTRIES = 10_000
SCRIPT_TOKENS = 500_000  # words, numbers and signs in one MATLAB script
SCRIPT_STEPS = 3_000_000  # of reading a MATLAB file; a symbolic operation counts as about 100
SCRIPT_CALLS = 40  # functions and scripts that are running at once
SCRIPT_ELEMENTS = 1_000_000  # of one MATLAB array or text, and of one expression written out in full
PETAB_YAML_BYTES = 2**18
STUDY_JOBS = 100_000  # analyses in one study file, with all variants
TEXT_BYTES = 8 * 2**20  # of a model in the text format or in JSON
TEXT_LINES = 500_000
UPLOAD_BYTES = 65 * 2**20  # of a request to the page's server: all its files, and 1 MiB for the choices
UPLOAD_FILES = 2_000
