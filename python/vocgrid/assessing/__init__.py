"""Puts one inverter through grid operators' tests of grid-forming plant."""

from vocgrid.assessing.run import assess

__all__ = ["assess"]
