"""A task: a few subproblems solved in turn from a given start, and proven in the user's model.

Its answers depend on nothing else, so they are the same on any number of workers, on a cluster, and when read
back from a checkpoint.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from molprep.archive.tables import FAILED, OPTIMAL, positive_weights
from molprep.arrays import FloatArray, SparseMatrix
from molprep.oracle.continuous.model import LpModel
from molprep.oracle.continuous.proof import Proof
from molprep.oracle.continuous.simplex import Start
from molprep.oracle.continuous.solving import Batch
from molprep.oracle.continuous.subproblems import Subproblems
from molprep.oracle.continuous.ties import settle_ties
from molprep.oracle.dispatcher import packed_text
from molprep.oracle.solver import Solver
from molprep.oracle.workers import Record
from molprep.reductions.program import PrimalDual
from molprep.tolerances import ON_FACE, PROVEN, ROUNDING

_MAGNIFICATION = PROVEN / ON_FACE
"""With costs this many times as large, a gap that was just proven leaves the point on its face."""


def run_lps(model: LpModel, solver: Solver, subproblems: Subproblems, start: Start) -> Record:
    """Return the answers. One that the solver fails on, or that has no proof, has the verdict FAILED."""
    sizes = np.ones(model.p)
    if subproblems.relative and model.space.is_penalised:
        sizes = model.space.sizes(subproblems.aim[0])
        model, subproblems = model.rebased(0 * sizes, sizes, np.ones(model.p)), subproblems.zoomed(sizes)
    with solver.turn(), np.errstate(invalid="ignore"):
        batch = _solved(Batch(model, solver, subproblems, start))
        restored, proofs = _checked(batch)
        if _tighten_proofs(batch, proofs):
            restored, proofs = _checked(batch)
    unproven = ""
    for i, proof in enumerate(proofs):
        if proof.fault and batch.verdicts[i] == OPTIMAL:
            batch.verdicts[i], unproven = FAILED, proof.fault
            batch.bases.pop(i, None)
    x = batch.x[:, : model.n]
    record: Record = {
        "verdicts": batch.verdicts,
        "points": batch.points * sizes,
        "spare": batch.x[:, model.n + model.p :].copy(),
        "weights": batch.weights / sizes,
        "cuts": batch.cut_weights / sizes,
        "proofs": batch.proof_weights() / sizes,
        "duality_gaps": _duality_gaps(batch, proofs),
        "started": np.array(list(batch.bases), dtype=np.int64),
        "starts": np.array(list(batch.bases.values()), dtype=np.int8),
        "effort": np.array([batch.solves, batch.work], dtype=np.int64),
        "solves": np.array([batch.solves, 0]),
        "message": packed_text(unproven or batch.message),
        "unproven": np.array([bool(unproven)]),
        **_packed(sparse.csr_array(x), ""),
    }
    return record if model.chain.is_plain else record | _packed(restored, "user_")


def solutions_in(records: list[Record], width: int, prefix: str) -> SparseMatrix:
    """Return the records' solutions, one in each row. Those in the user's model have the prefix "user_"."""
    entries, columns, values = (
        np.concatenate([record[prefix + key] for record in records])
        for key in ("entries", "columns", "values")
    )
    return sparse.csr_array((values, columns, np.r_[0, np.cumsum(entries)]), shape=(len(entries), width))


def _packed(solutions: SparseMatrix, prefix: str) -> Record:
    return {
        f"{prefix}entries": np.diff(solutions.indptr),
        f"{prefix}columns": solutions.indices.astype(np.int32),
        f"{prefix}values": solutions.data,
    }


def _solved(batch: Batch) -> Batch:
    batch.solve()
    if batch.subproblems.tied:
        for i in np.flatnonzero(batch.verdicts == OPTIMAL).tolist():
            settle_ties(batch, i)
    return batch


def _tighten_proofs(batch: Batch, proofs: list[Proof]) -> bool:
    """Solve again where a proof is loose, with costs that magnify what the solver's tolerance hid.

    Return whether that tightened a proof. Once it has not, it is not tried on the others.
    """
    changed = False
    for i, proof in enumerate(proofs):
        if proof.looseness <= 1 or batch.verdicts[i] != OPTIMAL:
            continue
        start = replace(batch.start, basis=batch.bases.get(i, batch.start.basis))
        subproblem = batch.subproblems.take(slice(i, i + 1))
        again = _solved(Batch(batch.model, batch.solver, subproblem, start, _MAGNIFICATION))
        batch.solves, batch.work = batch.solves + again.solves, batch.work + again.work
        fault, looseness, _ = _checked(again)[1][0]
        if again.verdicts[0] != OPTIMAL or fault or looseness >= proof.looseness:
            break
        batch.adopt(i, again)
        changed = True
    return changed


def _checked(batch: Batch) -> tuple[SparseMatrix, list[Proof]]:
    """Map the answers back, and check them there. Return the user's solutions, unless the chain is plain."""
    model = batch.model
    chain, space, points = model.chain, model.space, batch.points
    sizes, proof_weights = batch.sizes, batch.proof_weights()
    proof_weights[~batch.weights.any(axis=1)] = 0.0
    # A weighted sum that maximises is held to its negative weights as any other is to its positive ones.
    counted = positive_weights(np.abs(batch.weights), np.abs(batch.cut_weights), sizes)
    values = (points * space.extent + space.origin) * space.factors + chain.program.offsets
    duals = batch.duals[:, : model.program.A.shape[0]] / batch.scales[:, None]
    restored, proofs = [], []
    for block in chain.blocks(len(points)):
        given = batch.x[block, : model.n], duals[block], proof_weights[block] / space.units
        solved = chain.restore(PrimalDual(*(np.ascontiguousarray(part.T) for part in given)))
        ranges = (sizes[block] * np.abs(space.units)).T
        proofs += model.checker.check(solved, values[block].T, counted[block].T, ranges, model.has_ranges)
        if not chain.is_plain:
            restored.append(sparse.csr_array(solved.x.T))
    return sparse.csr_array(sparse.vstack(restored, "csr") if restored else (0, 0)), proofs


def _duality_gaps(batch: Batch, proofs: list[Proof]) -> FloatArray:
    """Return by how much a solution within the limits may be better than each answer, by its weights.

    The proof has other weights: these with the prices of the limits, and with their rounding. As there, what
    has no near bound is taken to move by its size.
    """
    prices, sizes = batch.proof_weights() - batch.weights, batch.sizes
    reach = np.where(prices > 0, np.clip(batch.model.limits - batch.points, 0.0, sizes), sizes)
    rounding = ROUNDING * np.abs(batch.weights * sizes).sum(axis=1)
    gaps = np.array([proof.gap for proof in proofs])
    return np.asarray(gaps + ((np.abs(prices) * reach).sum(axis=1) - rounding).clip(0))
