"""What NVIDIA's compiler makes of a kernel."""

import re

ARCHITECTURES = [(7, 5), (8, 0), (9, 0, "a"), (12, 0, "a")]  # as numba-cuda names them at a launch


def ptx_of(library, architecture=(8, 0)):
    return library.get_lto_ptx(architecture).rstrip("\0")


def loops_of(ptx):
    """Return the instructions from each label to the last branch back to it."""
    instructions, labels, loops = [], {}, {}
    for line in map(str.strip, ptx.splitlines()):
        if re.fullmatch(r"\$\w+:", line):
            labels[line[:-1]] = len(instructions)
        elif line.endswith(";") and not line.startswith((".", "//")):
            instructions.append(line)
            target = re.search(r"\bbra\S*\s+(\$\w+);", line)
            if target and target[1] in labels:
                loops[target[1]] = instructions[labels[target[1]] :]
    return list(loops.values())


def resources_of(ptx, architecture):
    """Return the registers and the spilled bytes that NVIDIA's assembler reports."""
    from cuda.bindings import nvjitlink

    target = "".join(map(str, architecture))
    options = [f"-arch=sm_{target}", "-Xptxas=-v", "-verbose", "-no-cache"]
    linker = nvjitlink.create(len(options), options)
    try:
        nvjitlink.add_data(linker, nvjitlink.InputType.PTX, ptx.encode(), len(ptx), "kernel.ptx")
        nvjitlink.complete(linker)
        log = bytearray(nvjitlink.get_info_log_size(linker))
        nvjitlink.get_info_log(linker, log)
    finally:
        nvjitlink.destroy(linker)
    patterns = r"[Uu]sed (\d+) registers", r"(\d+) bytes spill stores"
    return [max(map(int, re.findall(pattern, log.decode()))) for pattern in patterns]


def assert_compiles_cleanly(library, *label, architectures=ARCHITECTURES):
    for architecture in architectures:
        ptx = ptx_of(library, architecture)
        registers, spilled = resources_of(ptx, architecture)
        print(library.name.split("_")[:3], *label, architecture, registers, "registers")
        assert spilled == 0 and ".local" not in ptx
        # Only keys are floating point.
        assert library.name.startswith(("sort", "breed")) or not re.findall(r"\.f64|\.f32", ptx)
        by_the_byte = re.findall(r"\b(?:ld|st)\.\S*[bsu]8\b.*", ptx)
        assert not by_the_byte, by_the_byte
        in_loops = "\n".join(line for loop in loops_of(ptx) for line in loop)
        long_divisions = re.findall(r"\b(?:div|rem)\.[su]64.*", in_loops)
        assert not long_divisions, long_divisions
