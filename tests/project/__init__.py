"""Tests of the project as a whole: its set-up, its generated files, its docs and its bench."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
