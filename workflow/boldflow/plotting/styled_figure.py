"""The kind of figure that the plots return."""

from io import BytesIO
from typing import Any

from matplotlib.figure import Figure

from boldflow.plotting.style import house_style


class StyledFigure(Figure):
    """Keeps the house style for what matplotlib only makes while drawing, and shows itself in a notebook."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with house_style():
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        self.savefig(picture := BytesIO(), format="png", dpi=130)
        return picture.getvalue()
