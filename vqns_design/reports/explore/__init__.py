"""The interactive screen."""

from vqns_design.reports.explore.app import Explorer

__all__ = ["Explorer"]
