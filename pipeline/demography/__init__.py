"""Estimators: frames in, frames out, no I/O. docs/methods.md defines each figure."""
