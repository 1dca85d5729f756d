"""The largest input that is accepted. Past these, the refusal is quick."""

from .errors import InstanceError

OPERATIONS = 500_000  # the kernels' `OPERATION_BITS` must hold this
MACHINES = 2_000  # and their `MACHINE_BITS` this
TOOLS = 100_000
MATERIALS = 100_000
COPIES = 10_000  # of one tool, that an operation takes at once
TOOL_MODES = 4_096  # ways to choose an operation's tools
NUMBER = 1e15
FILE_BYTES = 128 * 2**20
UNPACKED_BYTES = 256 * 2**20
ROWS = 2_000_000
CELLS = 20_000_000
JSON_DEPTH = 32
JSON_VALUES = 12_000_000
WINDOWS = 5_000_000


def refuse_if_over(count: int, limit: int, things: str) -> None:
    if count > limit:
        raise InstanceError(f"{count:,} {things} are more than the limit of {limit:,}")
