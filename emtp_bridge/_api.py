"""Every public name. ``emtp_bridge`` hands them out."""

from ._errors import FitError, InputError, SimulationError, StudyWarning
from .analyses._atp import AtpDeck
from .analyses._comparison import Comparison, Deviation, compare
from .analyses._constants import Constants, ConstantsResult
from .analyses._coordination import Coordination, CoordinationResult, Event, LengthSearch, ProtectedPoint
from .analyses._equivalents import Equivalent, PortData, fit_data, read_data, reduce_network, write_data
from .analyses._estimate import Workload, estimate
from .analyses._fields import FieldCircuit, FieldLevel, FieldLimits, Fields, FieldsResult, FieldValues
from .analyses._full_wave import FullWave, FullWaveResult
from .analyses._handover import to_lcapy, to_pyspice
from .analyses._interference import EarthFault, EarthingSearch, Interference, Load, PipeLimits
from .analyses._interference_result import (
    EarthingProposal,
    FaultPositions,
    InterferenceEvent,
    InterferenceResult,
    LineCurrents,
    PipeProfile,
    Zone,
)
from .analyses._lightning import ArresterRecord, Lightning, LightningResult, Rate
from .analyses._line_models import FittedModel, Fitting
from .analyses._modes import ModesResult
from .analyses._netlist import FitUlm, Netlist
from .analyses._scan import Resonance, Scan, ScanResult
from .analyses._sheaths import SheathCase, SheathCheck, SheathResult
from .analyses._steady_state import SteadyState, SteadyStateResult
from .analyses._study import Results, Study, run, to_atp, to_fitulm, to_ngspice
from .analyses._sweep import Sweep, SweepResult
from .analyses._transient import Transient
from .analyses._transient_result import ArresterDuty, Peak, TransientResult
from .analyses._verdict import Verdict
from .engines._traces import Difference
from .formats._maps import read_route
from .formats._recording import Recording
from .formats._recordings import read_recording, write_recording
from .formats._units import quantity
from .network._electrodes import Counterpoise, Electrode, Hemisphere, MeasuredElectrode, Rod
from .network._elements import Arrester, Capacitor, CurrentSource, Inductor, Link, Resistor, Segment, VoltageSource
from .network._graph import EARTH, Network
from .network._mitigation import CancellationWire, GradientWire
from .network._multiport import Multiport
from .network._overhead import OverheadLine
from .network._pipeline import CoatingDefect, InsulatingJoint, PipeEarthing, Pipeline, Stretch
from .network._routes import CableRoute
from .network._strokes import Stroke
from .network._switches import Gap, Switch
from .network._three_phase import SequenceImpedance, ThreePhaseSource
from .physics._arrester import ArresterCurve, ArresterRatings
from .physics._arrester_models import ArresterModel
from .physics._distributions import Cumulative, Distribution, LogNormal, Normal, Uniform
from .physics._layers import Core, Insulation, LayerStack, Semiconductor
from .physics._members import Bundle, Member
from .physics._metals import Conductor
from .physics._section import Section
from .physics._soil import Soil, SoilLayer, SoilRegion
from .physics._waveforms import (
    CurrentImpulse,
    DoubleExponential,
    Heidler,
    Ramp,
    Sine,
    Step,
    Tabulated,
    VoltageImpulse,
    Waveform,
)
from .physics._wenner import WennerFit, fit_wenner
from .report._output import write_atp, write_netlist, write_results
from .study._foreign import Listing, read_atp, read_fitulm, read_listing
from .study._load import load_study, study_from_dict
from .study._parts import catalogue_arrester, catalogue_tower, catalogue_type
from .study._schema import json_schema

__all__ = [
    "EARTH",
    "Arrester",
    "ArresterCurve",
    "ArresterDuty",
    "ArresterModel",
    "ArresterRatings",
    "ArresterRecord",
    "AtpDeck",
    "Bundle",
    "CableRoute",
    "CancellationWire",
    "Capacitor",
    "CoatingDefect",
    "Comparison",
    "Conductor",
    "Constants",
    "ConstantsResult",
    "Coordination",
    "CoordinationResult",
    "Core",
    "Counterpoise",
    "Cumulative",
    "CurrentImpulse",
    "CurrentSource",
    "Deviation",
    "Difference",
    "Distribution",
    "DoubleExponential",
    "EarthFault",
    "EarthingProposal",
    "EarthingSearch",
    "Electrode",
    "Equivalent",
    "Event",
    "FaultPositions",
    "FieldCircuit",
    "FieldLevel",
    "FieldLimits",
    "FieldValues",
    "Fields",
    "FieldsResult",
    "FitError",
    "FitUlm",
    "FittedModel",
    "Fitting",
    "FullWave",
    "FullWaveResult",
    "Gap",
    "GradientWire",
    "Heidler",
    "Hemisphere",
    "Inductor",
    "InputError",
    "InsulatingJoint",
    "Insulation",
    "Interference",
    "InterferenceEvent",
    "InterferenceResult",
    "LayerStack",
    "LengthSearch",
    "Lightning",
    "LightningResult",
    "LineCurrents",
    "Link",
    "Listing",
    "Load",
    "LogNormal",
    "MeasuredElectrode",
    "Member",
    "ModesResult",
    "Multiport",
    "Netlist",
    "Network",
    "Normal",
    "OverheadLine",
    "Peak",
    "PipeEarthing",
    "PipeLimits",
    "PipeProfile",
    "Pipeline",
    "PortData",
    "ProtectedPoint",
    "Ramp",
    "Rate",
    "Recording",
    "Resistor",
    "Resonance",
    "Results",
    "Rod",
    "Scan",
    "ScanResult",
    "Section",
    "Segment",
    "Semiconductor",
    "SequenceImpedance",
    "SheathCase",
    "SheathCheck",
    "SheathResult",
    "SimulationError",
    "Sine",
    "Soil",
    "SoilLayer",
    "SoilRegion",
    "SteadyState",
    "SteadyStateResult",
    "Step",
    "Stretch",
    "Stroke",
    "Study",
    "StudyWarning",
    "Sweep",
    "SweepResult",
    "Switch",
    "Tabulated",
    "ThreePhaseSource",
    "Transient",
    "TransientResult",
    "Uniform",
    "Verdict",
    "VoltageImpulse",
    "VoltageSource",
    "Waveform",
    "WennerFit",
    "Workload",
    "Zone",
    "catalogue_arrester",
    "catalogue_tower",
    "catalogue_type",
    "compare",
    "estimate",
    "fit_data",
    "fit_wenner",
    "json_schema",
    "load_study",
    "quantity",
    "read_atp",
    "read_data",
    "read_fitulm",
    "read_listing",
    "read_recording",
    "read_route",
    "reduce_network",
    "run",
    "study_from_dict",
    "to_atp",
    "to_fitulm",
    "to_lcapy",
    "to_ngspice",
    "to_pyspice",
    "write_atp",
    "write_data",
    "write_netlist",
    "write_recording",
    "write_results",
]
