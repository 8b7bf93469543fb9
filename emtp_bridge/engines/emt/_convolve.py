"""One step of the lines with losses, compiled: i = Yc·v - h, where h = H·w′ and w′ = 2·Yc·v′ - h′ left the far end.

A line's memory holds v, the past's part of Yc·v, h, and then the states of Yc and of H. The gains of its sums are
made in ``_recursion``.
"""

from typing import Any

from ..._arrays import Array
from ._compiler import inlined
from ._lanes import (
    Lanes,
    add,
    add_neighbours,
    gather,
    load,
    load_twice,
    multiply,
    multiply_add,
    spread,
    store,
    subtract,
    swap_halves,
)
from ._tables import TILE


@inlined
def _turn(memory: Array, real: int, imaginary: int, cosine: Lanes, sine: Lanes, given: Lanes) -> None:
    x, y = load(memory, real), load(memory, imaginary)
    store(memory, real, subtract(multiply_add(cosine, x, given), multiply(sine, y)))
    store(memory, imaginary, multiply_add(cosine, y, multiply(sine, x)))


@inlined
def _decay(decays: Array, poles: Any, memory: Array, first: int, given: int, size: int) -> int:
    """Each pole's states become their decay times themselves, plus the inputs that begin at ``given``.

    Returns the place after those states. Three vectors are taken together where there are so many, which is quicker.
    """
    reals_end = first + poles.reals * size
    end, done = reals_end + 2 * poles.pairs * size, 0
    while done < size:
        three = done + 12 <= size
        a = load(memory, given + done)
        b, c = load(memory, given + done + 4 * three), load(memory, given + done + 8 * three)
        at, k = first + done, poles.decays
        while at < reals_end:
            decay = spread(decays[k])
            store(memory, at, multiply_add(decay, load(memory, at), a))
            if three:
                store(memory, at + 4, multiply_add(decay, load(memory, at + 4), b))
                store(memory, at + 8, multiply_add(decay, load(memory, at + 8), c))
            at, k = at + size, k + 1
        while at < end:
            cosine, sine = spread(decays[k]), spread(decays[k + 1])
            _turn(memory, at, at + size, cosine, sine, a)
            if three:
                _turn(memory, at + 4, at + size + 4, cosine, sine, b)
                _turn(memory, at + 8, at + size + 8, cosine, sine, c)
            at, k = at + 2 * size, k + 2
        done += 12 if three else 4
    return end


@inlined
def _weigh(gains: Array, k: int, memory: Array, first: int, end: int, width: int, out: int) -> int:
    """Multiply a part of the memory by a matrix, into ``width`` vectors. Returns the place after its gains."""
    for done in range(0, width, TILE // 2):
        a = b = c = d = e = f = spread(0.0)
        for at in range(first, end, 4):
            state = load(memory, at)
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
    width = line.width + 0  # Sums are of signed numbers, so that each function is compiled for one kind alone.
    size = 4 * width
    voltages = line.memory + 0
    past, arriving, states = voltages + size, voltages + 2 * size, voltages + 3 * size
    for k in range(0, size, 4):
        store(memory, voltages + k, gather(signals, terminals, line.terminals + k))

    newest = line.ring + ((now - 1) & line.mask) * size
    surge_gains = _weigh(gains, line.surge_gains + 0, memory, voltages, past, width, newest)
    for k in range(0, size, 4):
        surge = add(load(memory, newest + k), load(memory, past + k))
        store(memory, newest + k, swap_halves(subtract(add(surge, surge), load(memory, arriving + k))))
    at = _decay(decays, filters[line.filters], memory, states, voltages, size)
    _weigh(gains, surge_gains, memory, states, at, width, past)

    states = at
    for group in range(line.filters + 1, line.filters_end):
        poles = filters[group]
        oldest = line.ring + ((now - poles.lag - 2) & line.mask) * size
        earlier = line.ring + ((now - poles.lag - 1) & line.mask) * size
        later = line.ring + ((now - poles.lag) & line.mask) * size
        at = _decay(decays, poles, memory, at, oldest, size)
        for k in range(0, size, 4):
            store(memory, at + k, load(memory, earlier + k))
            store(memory, at + size + k, load(memory, later + k))
        at += 2 * size
    _weigh(gains, line.wave_gains + 0, memory, states, at, width, arriving)
    for k in range(0, size, 4):
        store(signals, line.currents + k, subtract(load(memory, past + k), load(memory, arriving + k)))
