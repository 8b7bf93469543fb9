"""The few shapes that the drawings need, with all text escaped."""

from html import escape

INK = "#263238"
PHASES = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")

Point = tuple[float, float]


class Canvas:
    def __init__(self, width: float, height: float) -> None:
        self._width, self._height = width, height
        self._shapes: list[str] = []

    def line(self, *points: Point, colour: str = INK, width: float = 1.2) -> None:
        path = " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
        self._shapes.append(f'<polyline points="{path}" fill="none" stroke="{colour}" stroke-width="{width}"/>')

    def circle(self, x: float, y: float, radius: float, fill: str, edge: str = "none") -> None:
        self._shapes.append(
            f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{radius:.2f}" fill="{fill}" stroke="{edge}" stroke-width="0.5"/>'
        )

    def box(self, x: float, y: float, width: float, height: float, fill: str, edge: str = "none") -> None:
        self._shapes.append(
            f'<rect x="{x:.1f}" y="{y:.1f}" width="{width:.1f}" height="{height:.1f}" fill="{fill}" stroke="{edge}"/>'
        )

    def text(self, x: float, y: float, text: str, anchor: str = "middle") -> None:
        self._shapes.append(f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{escape(text)}</text>')

    def earth(self, x: float, y: float) -> None:
        for k, half in enumerate((7, 4.5, 2)):
            self.line((x - half, y + 3 * k), (x + half, y + 3 * k))

    def svg(self) -> str:
        width, height = f"{self._width:.0f}", f"{self._height:.0f}"
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}"'
            f' font-size="12" fill="{INK}" role="img">{"".join(self._shapes)}</svg>'
        )
