"""One step of the lines with losses, compiled: i = Yc·v - h, where h = H·w′ and w′ = 2·Yc·v′ - h′ left the far end.

A line's memory holds v, the past's part of Yc·v, h, and then the states of Yc and of H. The gains of its sums are
made in ``_recursion``.
"""

from typing import Any

from ..._arrays import Array
from ._compiler import inlined
from ._lanes import Lanes, add, add_neighbours, load, load_twice, multiply_add, spread, store, subtract, swap_halves
from ._tables import TILE


@inlined
def _decay(decays: Array, poles: Any, memory: Array, at: int, given: Lanes) -> int:
    """Each state becomes its decay times itself, plus the input. Returns the place after those states."""
    k = poles.decays
    for _ in range(poles.reals):
        store(memory, at, multiply_add(spread(decays[k]), load(memory, at), given))
        at, k = at + 4, k + 1
    for _ in range(poles.pairs):
        cosine, sine, real, imaginary = spread(decays[k]), spread(decays[k + 1]), load(memory, at), load(memory, at + 4)
        store(memory, at, subtract(multiply_add(cosine, real, given), multiply_add(sine, imaginary, spread(0.0))))
        store(memory, at + 4, multiply_add(cosine, imaginary, multiply_add(sine, real, spread(0.0))))
        at, k = at + 8, k + 2
    return at


@inlined
def _weigh(gains: Array, k: int, memory: Array, first: int, terms: int, width: int, out: int) -> int:
    """Multiply so many vectors of the memory by a matrix, into ``width`` vectors. Returns the place after its gains."""
    for done in range(0, width, TILE // 2):
        a = b = c = d = e = f = spread(0.0)
        for term in range(terms):
            state = load(memory, first + 4 * term)
            a = multiply_add(load_twice(gains, k), state, a)
            b = multiply_add(load_twice(gains, k + 2), state, b)
            c = multiply_add(load_twice(gains, k + 4), state, c)
            d = multiply_add(load_twice(gains, k + 6), state, d)
            e = multiply_add(load_twice(gains, k + 8), state, e)
            f = multiply_add(load_twice(gains, k + 10), state, f)
            k += 2 * TILE
        store(memory, out + 4 * done, add_neighbours(a, b))
        if done + 1 < width:
            store(memory, out + 4 * done + 4, add_neighbours(c, d))
        if done + 2 < width:
            store(memory, out + 4 * done + 8, add_neighbours(e, f))
    return k


@inlined
def step_line(
    line: Any, filters: Array, terminals: Array, decays: Array, gains: Array, signals: Array, memory: Array, now: int
) -> None:
    """Take in the voltages of the step before, and give the currents that the past adds to this one."""
    width, size = int(line.width), 4 * int(line.width)
    voltages = int(line.memory)
    past, arriving, states = voltages + size, voltages + 2 * size, voltages + 3 * size
    for k in range(size):
        memory[line.memory + k] = signals[terminals[line.terminals + k]]

    newest = line.ring + ((now - 1) & line.mask) * size
    surge_gains = _weigh(gains, int(line.surge_gains), memory, voltages, width, width, newest)
    at = states
    for k in range(0, size, 4):
        surge = add(load(memory, newest + k), load(memory, past + k))
        store(memory, newest + k, swap_halves(subtract(add(surge, surge), load(memory, arriving + k))))
        at = _decay(decays, filters[line.filters], memory, at, load(memory, voltages + k))
    _weigh(gains, surge_gains, memory, states, int(line.surge_terms), width, past)

    states = at
    for group in range(line.filters + 1, line.filters_end):
        poles = filters[group]
        oldest = line.ring + ((now - poles.lag - 2) & line.mask) * size
        earlier = line.ring + ((now - poles.lag - 1) & line.mask) * size
        later = line.ring + ((now - poles.lag) & line.mask) * size
        for k in range(0, size, 4):
            at = _decay(decays, poles, memory, at, load(memory, oldest + k))
            store(memory, at, load(memory, earlier + k))
            store(memory, at + 4, load(memory, later + k))
            at += 8
    _weigh(gains, int(line.wave_gains), memory, states, int(line.wave_terms), width, arriving)
    for k in range(0, size, 4):
        store(signals, line.currents + k, subtract(load(memory, past + k), load(memory, arriving + k)))
