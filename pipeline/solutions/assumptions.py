"""What the global verdicts rest on, as sentences for the report."""

from __future__ import annotations

from collections.abc import Sequence

from ...models import Result
from ...models.verdicts import Uniqueness
from .inquiry import Inquiry


def notes_on(inquiries: Sequence[Inquiry], result: Result) -> tuple[str, ...]:
    if not inquiries:
        return ()
    first = inquiries[0].formulation
    notes = [
        f"Uniqueness is decided over the complex numbers, at a random point modulo a "
        f"{first.sample.prime.bit_length()}-bit prime (seed {result.settings.seed}); an unlucky point could give "
        "a wrong answer, and no useful bound on that chance is proven."
    ]
    if first.gap and Uniqueness.GLOBAL in inquiries[0].answers.values():
        notes.append("Uniqueness is proven from the outputs up to the first switch or event that changes anything.")
    if any(inquiry.fibre.several for inquiry in inquiries[1:]):
        notes.append("The other solutions fit for any timing of the switches and events.")
    if first.consequences:
        notes.append(
            "Exponentials, logarithms and powers count as further unknowns. A second solution is accepted only if it "
            "leaves their initial values and arguments as they are."
        )
    if orders := [x.knowledge.structure.order for x in inquiries if x.is_compared_in_part]:
        notes.append(
            f"From these initial conditions, solutions were compared up to order {max(orders)} of the outputs' series; "
            "a later difference is not ruled out by proof."
        )
    if any(x.steady_state for x in result.equations.experiments) and any(x.fibre.several for x in inquiries):
        notes.append("Each other solution starts in its own steady state. Whether that is stable was not checked.")
    return tuple(notes)
