"""The symbols that an object file needs from the process that loads it.

Code generation adds calls that the model never made, such as `memset`, `bzero` and `__chkstk`, so only the finished
file knows them all, and llvmlite cannot list them. LLVM writes Mach-O for macOS, and ELF for Linux and for code that
Windows loads at run time.
"""

import struct
from collections.abc import Iterator

# The first bytes of the 64-bit, little-endian form of each format.
_ELF, _MACH_O = b"\x7fELF\x02\x01", b"\xcf\xfa\xed\xfe"
# The type of the section, or of the load command, that holds the symbols. Both formats number it alike.
_SYMBOL_TABLE = 2
# LLVM's own linker defines these.
_OF_THE_LINKER = {"_GLOBAL_OFFSET_TABLE_", ".TOC."}


def undefined_symbols(code: bytes) -> tuple[str, ...]:
    """Return the names, as C spells them."""
    if not code.startswith((_ELF, _MACH_O)):
        raise NotImplementedError("this system's object files are neither 64-bit ELF nor Mach-O")
    names = _of_elf(code) if code.startswith(_ELF) else _of_mach_o(code)
    return tuple(sorted(set(names) - _OF_THE_LINKER))


def _text_at(code: bytes, start: int) -> str:
    return code[start : code.index(b"\0", start)].decode()


def _of_elf(code: bytes) -> Iterator[str]:
    first_header, header_size, n_sections = struct.unpack_from("<40xQ10xHH", code)
    # Each section's type, start and size, and the number of the section that holds its names.
    sections = [struct.unpack_from("<4xI16xQQI", code, first_header + j * header_size) for j in range(n_sections)]
    for section_type, start, size, names_section in sections:
        if section_type == _SYMBOL_TABLE:
            names = sections[names_section][1]
            for name, defined_in in struct.iter_unpack("<I2xH16x", code[start : start + size]):
                if name and not defined_in:
                    yield _text_at(code, names + name)


def _of_mach_o(code: bytes) -> Iterator[str]:
    (n_commands,), command = struct.unpack_from("<16xI", code), 32
    for _ in range(n_commands):
        command_type, command_size = struct.unpack_from("<II", code, command)
        if command_type == _SYMBOL_TABLE:
            start, count, names = struct.unpack_from("<8xIII", code, command)
            for name, flags in struct.iter_unpack("<IB11x", code[start : start + 16 * count]):
                # Three of the flags say where it is defined.
                if not flags & 0b1110:
                    yield _text_at(code, names + name).removeprefix("_")
        command += command_size
