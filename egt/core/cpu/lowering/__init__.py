"""The machine code of the operations in `simd.py`. Only the compiler imports this."""
