"""Starter files that run as they are."""

from .writing import write_starter

__all__ = ["write_starter"]
