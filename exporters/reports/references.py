"""The publications that the Methods paragraph cites, as lines of text and as BibTeX."""

from __future__ import annotations

from dataclasses import dataclass

from .document import Citation

_ACCENTS = str.maketrans({"í": r"{\'i}", "–": "--"})


@dataclass(frozen=True)
class Article:
    key: str
    authors: tuple[tuple[str, str], ...]  # family name, initials
    year: int
    title: str
    journal: str
    volume: int
    number: int | None
    pages: str
    doi: str | None

    @property
    def names(self) -> str:
        families = [family for family, _ in self.authors]
        return " and ".join(families) if len(families) < 3 else f"{families[0]} et al."

    def cited(self, in_sentence: bool = False) -> Citation:
        return Citation(self.key, f"{self.names} ({self.year})" if in_sentence else f"({self.names}, {self.year})")

    def line(self) -> str:
        authors = ", ".join(f"{family} {initials}" for family, initials in self.authors)
        place = f"{self.journal} {self.volume}{f'({self.number})' * bool(self.number)}:{self.pages}"
        return f"{authors} ({self.year}). {self.title}. {place}." + f" doi:{self.doi}" * bool(self.doi)

    def bibtex(self) -> str:
        authors = " and ".join(f"{family}, {'. '.join(initials)}." for family, initials in self.authors)
        fields = {"author": authors} | {
            key: value for key, value in vars(self).items() if key not in ("key", "authors")
        }
        lines = [f"  {key} = {{{str(value).translate(_ACCENTS)}}}" for key, value in fields.items() if value]
        return ",\n".join([f"@article{{{self.key}", *lines]) + "\n}\n"


GLOBAL = Article(
    "hong2020global",
    (("Hong", "H"), ("Ovchinnikov", "A"), ("Pogudin", "G"), ("Yap", "C")),
    2020,
    "Global identifiability of differential models",
    "Communications on Pure and Applied Mathematics",
    73,
    9,
    "1831–1879",
    "10.1002/cpa.21921",
)
ORC_DF = Article(
    "maes2019observability",
    (("Maes", "K"), ("Chatzis", "MN"), ("Lombaert", "G")),
    2019,
    "Observability of nonlinear systems with unmeasured inputs",
    "Mechanical Systems and Signal Processing",
    130,
    None,
    "378–394",
    None,
)
COMPARISON = Article(
    "martinez2020nonlinear",
    (("Martínez", "N"), ("Villaverde", "AF")),
    2020,
    "Nonlinear observability algorithms with known and unknown inputs: analysis and implementation",
    "Mathematics",
    8,
    11,
    "1876",
    "10.3390/math8111876",
)
MODULAR = Article(
    "sedoglavic2002probabilistic",
    (("Sedoglavic", "A"),),
    2002,
    "A probabilistic algorithm to test local algebraic observability in polynomial time",
    "Journal of Symbolic Computation",
    33,
    5,
    "735–755",
    "10.1006/jsco.2002.0532",
)
FISPO = Article(
    "villaverde2019full",
    (("Villaverde", "AF"), ("Tsiantis", "N"), ("Banga", "JR")),
    2019,
    "Full observability and estimation of unknown inputs, states and parameters of nonlinear biological models",
    "Journal of the Royal Society Interface",
    16,
    156,
    "20190043",
    "10.1098/rsif.2019.0043",
)
ARTICLES = (GLOBAL, ORC_DF, COMPARISON, MODULAR, FISPO)  # by first author
