"""Pedigrees and kinship."""
