"""A cross-section to scale, beside the layers of each type in it."""

from math import cos, pi, sin

from ...components._conductor import Conductor
from ...components._layers import LayerStack, Semiconductor
from ...components._soil import Soil
from ...components.sections._section import Section
from .._chapter import Drawing, with_prefix
from ._svg import INK, Canvas

_WIDTH, _HEIGHT, _MARGIN = 480, 300, 36
_DETAIL_RADIUS, _DETAIL_HEIGHT = 60, 150
_SMALLEST_RADIUS = 2.5
_METALS = ("#c77b3f", "#78909c", "#546e7a")
_INSULATIONS = ("#f6efd5", "#37474f", "#b0bec5")


def cross_section(section: Section) -> Drawing:
    stacks = list(dict.fromkeys(member.type for member in section.members))
    canvas = Canvas(_WIDTH + 400, max(_HEIGHT, _DETAIL_HEIGHT * len(stacks)))
    _layout(canvas, section)
    for k, stack in enumerate(stacks):
        _detail(canvas, stack, [member.name for member in section.members if member.type == stack], k * _DETAIL_HEIGHT)
    soil = f"Soil: {_described(section.soil)}. " if section.soil else ""
    options = [f" With {name.replace('_', ' ')}." for name in ("proximity", "finite_radius") if getattr(section, name)]
    options += [f" Transposed: {', '.join(group)}." for group in section.transposed]
    eliminated = f" Held at earth potential: {', '.join(section.eliminate)}." if section.eliminate else ""
    return Drawing(
        f"Cross-section {section.name}",
        canvas.svg(),
        f"{soil}Earth return: {section.earth}.{eliminated}{''.join(options)}",
    )


def _described(soil: Soil) -> str:
    layers = "".join(f"{layer.thickness:.3g} m of {layer.resistivity:.4g} Ω·m, then " for layer in soil.layers)
    regions = "".join(
        f"; {r.resistivity:g} Ω·m from x = {r.left:g} to {r.right:g} m and depth {r.top:g} to {r.bottom:g} m"
        for r in soil.regions
    )
    return f"{layers}{soil.resistivity:.4g} Ω·m, {soil.model}{regions}"


def _layout(canvas: Canvas, section: Section) -> None:
    xs = [x + side * member.type.radius for member in section.members for x, _ in member.centres for side in (-1, 1)]
    ys = [y + side * member.type.radius for member in section.members for _, y in member.centres for side in (-1, 1)]
    top, bottom, middle = max(0, *ys), min(0, *ys), (min(xs) + max(xs)) / 2
    scale = min((_WIDTH - 2 * _MARGIN) / (max(xs) - min(xs)), (_HEIGHT - 2 * _MARGIN) / (top - bottom))
    surface = _HEIGHT / 2 + scale * (top + bottom) / 2
    canvas.box(0, 0, _WIDTH, surface, "#f3f8fc")
    canvas.box(0, surface, _WIDTH, _HEIGHT - surface, "#e9dfd0")
    canvas.line((0, surface), (_WIDTH, surface), colour="#8d6e63")
    for depth in section.soil._boundaries[1:] if section.soil else ():
        canvas.line((0, surface + scale * depth), (_WIDTH, surface + scale * depth), colour="#8d6e63", width=0.7)
    for member in section.members:
        enlarged = max(scale, _SMALLEST_RADIUS / member.type.radius)
        for x, y in member.centres:
            _layers(canvas, member.type, _WIDTH / 2 + scale * (x - middle), surface - scale * y, enlarged)
    for member in section.members:
        x, y = _WIDTH / 2 + scale * (member.x - middle), surface - scale * member._level
        reach = scale * (member.type.radius + member.centres[0][1] - member._level) + _SMALLEST_RADIUS
        covered = any(0 < other.y - member.y < 30 / scale > abs(other.x - member.x) for other in section.members)
        canvas.text(x, y + reach + 13 if covered else y - reach - 4, member.name)
    bar = float(f"{100 / scale:.0e}")
    canvas.line((12, _HEIGHT - 10), (12 + bar * scale, _HEIGHT - 10), width=2)
    canvas.text(12, _HEIGHT - 16, with_prefix(bar, "m"), "start")


def _layers(canvas: Canvas, stack: LayerStack, x: float, y: float, scale: float) -> None:
    for k, fill in reversed(list(enumerate(_fills(stack)))):
        metal = stack._metals.get(k)
        ring = metal is not None and metal.wires and scale * metal.wire_radius > 0.7
        canvas.circle(x, y, scale * stack.layers[k].radius, "white" if ring else fill, INK)
        for turn in range(metal.wires) if metal and ring else ():
            pitch, angle = (
                scale * (stack._inner_radii[k] + stack.layers[k].radius) / 2,
                2 * pi * turn / stack._metals[k].wires,
            )
            canvas.circle(x + pitch * cos(angle), y + pitch * sin(angle), scale * stack._metals[k].wire_radius, fill)
    for core in stack.cores:
        _layers(canvas, core.type, x + scale * core.x, y - scale * core.y, scale)
    if stack.inner_radius:
        canvas.circle(x, y, scale * stack.inner_radius, "white", INK)


def _fills(stack: LayerStack) -> list[str]:
    fills, inside = [], 0
    for layer in stack.layers:
        if isinstance(layer, Conductor):
            inside = stack._own.index(layer.name) + bool(stack.cores)
        usual = (_METALS if isinstance(layer, Conductor) else _INSULATIONS)[inside % 3]
        fills.append(INK if isinstance(layer, Semiconductor) else usual)
    return fills


def _detail(canvas: Canvas, stack: LayerStack, users: list[str], top: float) -> None:
    x = _WIDTH + 30 + _DETAIL_RADIUS
    _layers(canvas, stack, x, top + _DETAIL_HEIGHT / 2, _DETAIL_RADIUS / stack.radius)
    x += _DETAIL_RADIUS + 20
    pitch = min(18, (_DETAIL_HEIGHT - 30) / len(stack.layers))
    canvas.text(x, top + 20, f"{', '.join(users)}: outer radii", "start")
    for k, (layer, fill) in enumerate(zip(stack.layers, _fills(stack), strict=True), start=1):
        canvas.box(x, top + 11 + pitch * k, 10, 10, fill, INK)
        canvas.text(x + 16, top + 20 + pitch * k, f"{layer.name}, {with_prefix(layer.radius, 'm')}", "start")
