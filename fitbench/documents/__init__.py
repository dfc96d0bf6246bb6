"""Pages made from report recipes. docs/reproducing.md describes them."""

from fitbench.documents.page import reproduce

__all__ = ["reproduce"]
