"""Stored waivers and summaries, and older folders, name blocks as release 7a49f24 did."""

_RENAMED = {
    "streamed_sums": "interleaved_partial_sums",
    "steering": "interleaved_control_decode",
    "walk": "interleaved_scheduler",
    "messages": "interleaved_path_selection",
    "tree_walker": "scheduler",
    "sequencer": "control_decode",
    "ledger": "path_selection",
    "list_decoder": "single_frame_decoder",
    "f_bank": "f_array",
    "frozen_penalty": "step_penalty",
    "giving_up": "termination_control",
    "withholding": "result_masking",
    "first_fork": "first_split",
    "heat": "tree_selector",
    "standing": "choice_key",
    "bus_fork": "bus_demux",
    "history": "path_memory",
    "lane_history": "lane_path_memory",
    "draft": "shadow_registers",
}


def todays_name(block: str) -> str:
    return _RENAMED.get(block) or block.replace("streamed_", "interleaved_")
