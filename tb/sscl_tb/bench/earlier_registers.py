"""The registers of an earlier revision: today's, without what has been added since."""

from sscl_model import Code, Core
from sscl_model.decoding.revisions import REVISION, revision_of
from sscl_model.device import registers as reg

from .register_model import SLVERR, RegisterModel


def register_model(core: Core, code: Code, cover: bool = False) -> RegisterModel:
    return (RegisterModel if revision_of(core) == REVISION else _Earlier)(core, code, cover)


class _Earlier(RegisterModel):
    def __init__(self, core: Core, code: Code, cover: bool) -> None:
        super().__init__(core, code, cover)
        self.first = revision_of(core) == 0
        self.values[reg.VERSION] = reg.VERSION.pack(major=1, minor=revision_of(core))
        self.unmapped = {reg.OPTIONS.address, reg.CODE_SURE.address, *reg.PADDING}
        self.unmapped = self.unmapped if self.first else set()
        self.unknown_format = reg.CODE_FORMAT["rnti_rule"].mask if self.first else 0

    def read(self, address: int) -> tuple[int, int]:
        return (0, SLVERR) if address in self.unmapped else super().read(address)

    def write(self, address: int, value: int, strobe: int) -> int:
        if (self.first and not strobe) or (strobe and address in self.unmapped):
            return SLVERR
        unknown = self.unknown_format if address == reg.CODE_FORMAT.address else 0
        return super().write(address, value & ~unknown, strobe)
