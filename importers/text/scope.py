from ..expressions import parse_expression, resolver

__all__ = ["parse_expression", "resolver", "varying_names"]


def varying_names(model):  # noqa: ANN001, ANN201
    return {*model.rates, *model.inputs, *model.unknown_inputs, *model.definitions}
