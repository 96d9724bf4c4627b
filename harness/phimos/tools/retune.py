"""A second pass over the function that a simulator calls at each Newton step, for speed.

OpenVAF copies every constant of an instance to the stack before it starts, and fuses no multiply
with an add. It passes no options on to LLVM, but it prints its LLVM code, and the library lies
beside it. So this program compiles that one function again. Currents and charges keep every bit;
only their derivatives are rounded otherwise.

It runs in a process of its own, and so imports nothing of phimos:

    python retune.py LIBLLVM CPU CODE.ll OBJECT.o
"""

import ctypes
import re
import sys
from pathlib import Path
from typing import Any

# OpenVAF gives these flags to the arithmetic of derivatives, and to nothing else.
_DERIVATIVE = "reassoc nnan arcp"
_PASSES = b"function(instcombine<no-verify-fixpoint>,sink)"
_OPTIMISED, _POSITION_INDEPENDENT, _DEFAULT_MODEL, _OBJECT_FILE = 2, 2, 0, 1


def evaluation_code(dump: str) -> str | None:
    """The LLVM module of `eval_0`, from what `--dump-ir` prints."""
    found = re.search(
        r"^; ModuleID = 'eval_0'\n(?:(?!Optimized|.*Finished).*\n)*", dump, re.MULTILINE
    )
    return found[0] if found and found[0].count("\ndefine ") == 1 else None


def annotated(code: str) -> str:
    """The code with leave to fuse derivatives, and to read each constant where it is needed."""
    # The function's second and third arguments are the instance and its model.
    fields = dict(re.findall(r"(%\d+) = getelementptr [a-z ]*i8, ptr (%[12], i64 \d+)\n", code))
    written = {fields.get(pointer) for pointer in re.findall(r"store .*, ptr (%\d+),", code)}

    def load(found: re.Match[str]) -> str:
        is_constant = found[1] in fields and fields[found[1]] not in written
        return f"{found[0]}, !invariant.load !{{}}" if is_constant else found[0]

    code = re.sub(r"= load \w+, ptr (%\d+), align \d+", load, code)
    for argument in ("%1", "%2"):
        offsets = [int(at.split()[-1]) for at in fields.values() if at.startswith(f"{argument},")]
        promise = f"noalias align 8 dereferenceable({max(offsets, default=0) + 4})"
        code = re.sub(rf"(@eval_0\(.*?) {argument},", rf"\1 {promise} {argument},", code, count=1)
    return code.replace(_DERIVATIVE, f"{_DERIVATIVE} nsz contract")


def compile_code(library: str, cpu: str, code: str, output: str) -> None:
    """Write the object file for an x86-64 processor."""
    llvm = ctypes.CDLL(library)
    module, target, message = ctypes.c_void_p(), ctypes.c_void_p(), ctypes.c_char_p()

    def made(name: str, *arguments: Any) -> ctypes.c_void_p:
        function = getattr(llvm, f"LLVM{name}")
        function.restype = ctypes.c_void_p
        return ctypes.c_void_p(function(*arguments))

    def do(name: str, *arguments: Any) -> None:
        if getattr(llvm, f"LLVM{name}")(*arguments, ctypes.byref(message)):
            sys.exit(f"LLVM{name}: {(message.value or b'').decode()}")

    for part in ("TargetInfo", "Target", "TargetMC", "AsmPrinter"):
        made(f"InitializeX86{part}")
    text = code.encode()
    buffer = made("CreateMemoryBufferWithMemoryRangeCopy", text, ctypes.c_size_t(len(text)), b"")
    do("ParseIRInContext", made("ContextCreate"), buffer, ctypes.byref(module))
    triple = made("GetTarget", module)
    do("GetTargetFromTriple", triple, ctypes.byref(target))
    options = (_OPTIMISED, _POSITION_INDEPENDENT, _DEFAULT_MODEL)
    machine = made("CreateTargetMachine", target, triple, cpu.encode(), b"", *options)
    if made("RunPasses", module, _PASSES, machine, made("CreatePassBuilderOptions")):
        sys.exit("LLVMRunPasses failed")
    do("TargetMachineEmitToFile", machine, module, output.encode(), _OBJECT_FILE)


if __name__ == "__main__":
    _, library, cpu, source, output = sys.argv
    compile_code(library, cpu, annotated(Path(source).read_text(encoding="utf-8")), output)
