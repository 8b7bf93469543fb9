"""The equations of one step, parted into blocks, and each block's solution written as rows of sums."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np
import scipy

from ..._arrays import Array
from ..._errors import SimulationError
from ._equations import Stamps

_LARGEST_INVERTED = 16  # A larger block is quicker to solve by its sparse factors.


class Blocks:
    """The unknowns are renumbered so that each block's lie together, from ``firsts[b]`` to ``firsts[b + 1]``.

    ``order`` has the old number of each, and ``rank`` the new number of each old one. Small blocks come first.
    """

    def __init__(self, matrix: "scipy.sparse.csr_array", owners: Sequence[str]) -> None:
        _, labels = scipy.sparse.csgraph.connected_components(matrix, directed=False)
        sizes = np.bincount(labels, minlength=0)
        self.order = np.lexsort((labels, sizes[labels] > _LARGEST_INVERTED))
        self.rank = np.argsort(self.order)
        self.firsts = np.append(np.flatnonzero(np.diff(labels[self.order], prepend=-1)), len(labels))
        self.of_unknown = np.repeat(np.arange(len(self.firsts) - 1), np.diff(self.firsts))
        self._owners, self._solvers = owners, list[Callable[[Array], Array]]()
        self._factors: list[tuple[int, scipy.sparse.linalg.SuperLU]] = []
        entries = matrix.tocoo()
        rows, columns = self.rank[entries.row], self.rank[entries.col]
        by_row = np.argsort(rows, kind="stable")
        bounds, inverses = np.searchsorted(rows[by_row], self.firsts), Stamps()
        for (first, last), span in zip(pairwise(self.firsts), pairwise(bounds), strict=True):
            within, size = by_row[slice(*span)], last - first
            places = rows[within] - first, columns[within] - first
            try:
                if size <= _LARGEST_INVERTED:
                    dense = np.zeros((size, size))
                    dense[places] = entries.data[within]
                    inverse = np.linalg.inv(dense)
                    inverses.block(np.arange(first, last), np.arange(first, last), inverse)
                    self._solvers.append(inverse.__matmul__)
                else:
                    factors = scipy.sparse.linalg.splu(
                        scipy.sparse.csc_array((entries.data[within], places), shape=(size, size)),
                        permc_spec="MMD_AT_PLUS_A",
                        diag_pivot_thresh=0.01,
                    )
                    self._factors.append((first, factors))
                    self._solvers.append(factors.solve)
            except (np.linalg.LinAlgError, RuntimeError):
                raise SimulationError(f"The network has no single solution near {owners[self.order[first]]}.") from None
        self._small = self._factors[0][0] if self._factors else len(labels)
        self._inverse = inverses.matrix(self._small, len(labels))

    def __getstate__(self) -> dict[str, object]:
        """Sparse factors cannot be sent to a worker, which needs only the numbering."""
        return vars(self) | {"_solvers": [], "_factors": []}

    def solve(self, block: int, right: Array) -> Array:
        return self._solvers[block](right)

    def rows(self, drive: "scipy.sparse.csr_array", slot: int) -> tuple[list[tuple[Array, object]], Array]:
        """The rows' targets and weights, in parts, and the row at which each block begins.

        ``drive`` gives the right-hand side from the signals, in the new order, and the unknowns begin at the ``slot``.
        A large block's forward substitution leaves its results in the unknowns' own slots.
        """
        parts: list[tuple[Array, object]] = [(slot + np.arange(self._small), self._inverse @ drive)]
        for first, factors in self._factors:
            size, slots = factors.shape[0], slot + first + np.argsort(factors.perm_c)
            to_slots = scipy.sparse.csr_array((np.ones(size), (np.arange(size), slots)), shape=(size, drive.shape[1]))
            lower, upper = scipy.sparse.tril(factors.L, -1), scipy.sparse.triu(factors.U, 1)
            forward = drive[first + np.argsort(factors.perm_r)] - lower @ to_slots
            backward = scipy.sparse.diags_array(1 / factors.U.diagonal()) @ (to_slots - upper @ to_slots)
            parts += [(slots, forward), (slots[::-1], scipy.sparse.csr_array(backward)[::-1])]
        return parts, self.firsts + np.maximum(self.firsts - self._small, 0)
