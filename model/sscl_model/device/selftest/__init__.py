"""The bring-up kit as the host and the RTL both see it, and the model of its self-test."""

from .kit import AnyKit, Kit
from .receiver_kit import ReceiverKit
from .receiver_trial import ReceiverTrial
from .run import Counts, predict
from .trial import Trial

__all__ = ["AnyKit", "Counts", "Kit", "ReceiverKit", "ReceiverTrial", "Trial", "predict"]
