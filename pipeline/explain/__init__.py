"""Why a model is not observable, and what to do about it."""

from .explainer import explain
