"""Geske's compound-option model, as Fischer, Kampl and Woeckl (2023) extend it."""
