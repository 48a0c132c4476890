"""The library's messages name options of the command line. This puts those in the config's words."""

import re

_REWORDINGS = (
    (r" \(in Python, \w+=\w*\)|, or load_evidence in Python", ""),
    (r"(?<= )--normalize\b", "`normalize: true` in the config"),
    (r"(?<= )--uai-order (spec|agrum|pgmpy)\b", r"`uai_order: \1` in the config"),
    (r"(?<= )--uai-order\b", "`uai_order` from the config"),
    (r"(?<= )--evidence-encoding, or --encoding for all files", "`evidence_encoding` in the config"),
    (r"(?<= )--encoding\b", "`encoding` in the config"),
    (r"\(--evidence\b[^)]*\)", "(`evidence` in the config)"),
    (r"\(--(?=cases\b|likelihood\b)", "(not in the workflow, but with joininfer solve --"),
)


def in_config_words(message: str) -> str:
    for pattern, replacement in _REWORDINGS:
        message = re.sub(pattern, replacement, message)
    return message
