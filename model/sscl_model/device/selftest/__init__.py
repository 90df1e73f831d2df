"""The bring-up kit as the host and the RTL both see it, and the model of its self-test."""

from .kit import Kit
from .run import Counts, predict
from .trial import Trial

__all__ = ["Counts", "Kit", "Trial", "predict"]
