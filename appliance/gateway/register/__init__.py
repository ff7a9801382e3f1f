"""The register of callers."""
