from .errors import GscError as GscError
from .graph import Graph as Graph
from .graph import dynamic_graph as dynamic_graph
from .grid.damping import draw_damping as draw_damping
from .grid.damping import draw_inertia as draw_inertia
from .grid.load import load_grid as load_grid
from .grid.point import OperatingPoint as OperatingPoint
from .grid.point import operating_point as operating_point
from .grid.tables import Grid as Grid
from .pipeline import find_zones as find_zones
from .spectral import Spectrum as Spectrum
from .spectral import spectrum as spectrum
from .zones.algorithm import cluster as cluster
from .zones.result import Zones as Zones

__version__: str
from .grid.measurements import read_damping as read_damping
from .grid.measurements import read_inertia as read_inertia
from .zones.refinement import refine as refine
