"""What the checks in this folder share. docs/checks.md describes them."""
