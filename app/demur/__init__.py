"""Demur turns crowd answers into labels when workers are allowed to skip."""
