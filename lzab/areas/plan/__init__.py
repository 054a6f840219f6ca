"""The words in which a plug-in declares its area. docs/builder/stations.md is the guide."""

from lzab.areas.plan.layout import LayoutWords
from lzab.areas.plan.lines import LineWords
from lzab.areas.plan.routes import RouteWords
from lzab.areas.plan.stations import StationWords
from lzab.areas.plan.wiring import WiringWords


class Plan(LineWords, StationWords, LayoutWords, RouteWords, WiringWords):
    """Lists of names are one string, with spaces between and quotes around a name that has one.

    Declare an element before naming it in a row, a route or a module.
    """
