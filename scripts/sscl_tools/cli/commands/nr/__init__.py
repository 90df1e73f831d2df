"""Encode and decode the control channels of 5G NR (TS 38.212): PBCH, DCI, UCI and sidelink.

Sent bits and LLRs are rate matched, and scrambled only if a flag says so. A positive LLR means 0.

examples:
  sscl nr encode payloads.csv -o sent.csv --channel dci --e 432 --rnti 0x4601
  sscl nr decode llrs.npy --channel dci --payload-bits 40 --rnti 0x4601 --engine rtl
  sscl nr decode pbch.f32 --channel pbch --cell-id 500 --l-max 8
  sscl nr search llrs.npy --payload-bits 39,44,57 --rnti 0x4601,0xffff
  sscl nr search coresets.npy --payload-bits 39,44 --coreset-rbs 48 --scrambling-id 500
  sscl nr false-alarm --channel uci --payload-bits 32 --e 216 --frames 1e6
"""

import argparse

from . import decode, encode, false_alarm, search

_ACTIONS = {
    "encode": (encode, "payloads to sent bits"),
    "decode": (decode, "LLRs to payloads"),
    "search": (search, "find DCI of unknown size"),
    "false-alarm": (false_alarm, "measure how often pure noise passes"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", metavar="ACTION", title="actions", required=True)
    for name, (module, about) in _ACTIONS.items():
        module.add_arguments(actions.add_parser(name, help=about, description=module.__doc__))


def run(args: argparse.Namespace) -> int:
    module, _ = _ACTIONS[args.action]
    module.run(args)
    return 0
