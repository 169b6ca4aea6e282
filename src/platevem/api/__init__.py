"""The public interface, which joins the layers below."""

from platevem.adapt.estimator import Indicators
from platevem.adapt.history import Step
from platevem.api.bench import read_shapes, write_sensors, write_uff
from platevem.api.decks import Deck, read_deck
from platevem.api.meshes import Loop, domain, mesh_from_arrays, mesh_from_outline
from platevem.api.reading import read_mesh
from platevem.api.responses import harmonic, random, shock, static
from platevem.api.results import Buckling, Response, Result, load
from platevem.api.solving import buckle, solve, stack
from platevem.api.steps import Solution, assemble, estimate, mark, solve_once
from platevem.api.studies import Match, SupportMap, mac, match, support_map
from platevem.errors import InputError, OutputError, PlatevemError, SolverError
from platevem.mesh.base import Mesh
from platevem.mesh.description import describe
from platevem.model.bodies import Body, Column
from platevem.model.features import Line, Point, Region
from platevem.model.loads import Load, Probe
from platevem.model.material import ALUMINIUM, STEEL, Material
from platevem.model.measured import Measured
from platevem.model.plate import Plate
from platevem.model.plies import Ply
from platevem.model.prestress import Prestress
