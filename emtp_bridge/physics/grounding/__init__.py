"""Earthing (grounding): electrodes, the ground potential rise (GPR) around them, and touch and step limits."""
