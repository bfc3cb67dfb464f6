# Merton's section VI with calls, when they may be made on each of many steps. Part of payouts.pyx.
#
# A backward pass finds the assets above which each bond is called, by his equation (44). A forward
# pass, its transpose, then carries probability through those boundaries.
# A bond holds a *slot* from its first call to its maturity. A *state* has a bit for each slot, set
# once the bond in it is called. Amounts are in units of today's assets.

cimport cython


cdef enum:
    NO_DEBT = -1  # in a free slot
    MOST_REACH = 192  # the plan keeps a step's deviation under a tenth of this, in nodes

FREE_SLOT = NO_DEBT
CALL_ROWS = ORDER + 6
CALL_MARGIN = 4 * MOST_REACH


cdef struct Grid:
    Py_ssize_t count
    double origin
    double spacing


@cython.final
@cython.auto_pickle(False)
cdef class CallSolver:
    """One firm's steps; the stub describes the arguments."""

    cdef const double[::1] spacing, centre, variance, due
    cdef const double[:, ::1] claims, paid, owed, price
    cdef const int64_t[:, ::1] debt_in_slot, rank
    cdef double[:, ::1] scratch
    cdef double bottom, top
    cdef Py_ssize_t steps, slots, reach
    cdef double taps[2 * MOST_REACH + 1]
    cdef double taps_variance
    cdef double* weights  # of `set_stencils`, with `cells`
    cdef double* cells
    cdef double* places
    cdef Py_ssize_t first_node, first_solvent  # of the stencils; the first that can pay
    cdef double* padded
    cdef double* spare
    cdef double* standing  # the claims of each rank in one state
    cdef double* shared

    def __init__(self, spacing, centre, variance, due, claims, slots, bottom, top, scratch):
        self.spacing, self.centre, self.variance = spacing, centre, variance
        self.due, self.claims, self.bottom, self.top = due, claims, bottom, top
        self.debt_in_slot, self.rank, self.paid, self.owed, self.price = slots
        self.steps, self.slots = self.debt_in_slot.shape[0], self.debt_in_slot.shape[1]
        self.scratch, self.taps_variance = scratch, -1
        self.cells, self.padded = &self.scratch[0, 0], &self.scratch[1, 0]
        self.spare, self.standing = &self.scratch[2, 0], &self.scratch[3, 0]
        self.shared, self.places = &self.scratch[4, 0], &self.scratch[5, 0]
        self.weights = &self.scratch[6, 0]

    cdef Grid grid(self, Py_ssize_t step, bint at_start) noexcept nogil:
        """The step's nodes, which move with the drift, as it ends or as it starts."""
        cdef double spacing = self.spacing[step], centre = self.centre[step]
        cdef double offset = spacing * floor((self.bottom - centre) / spacing)
        if at_start:
            centre = self.centre[step - 1] if step else 0
        return Grid(<Py_ssize_t> ((self.top - self.bottom) / spacing) + 2, centre + offset, spacing)

    cdef void set_taps(self, Py_ssize_t step) noexcept nogil:
        cdef double variance = self.variance[step] / (self.spacing[step] * self.spacing[step])
        if fabs(variance / self.taps_variance - 1) > 1e-11:
            self.taps_variance = variance
            self.reach = min(reach_of(variance, 7.5), MOST_REACH)
            normal_taps(variance, self.reach, self.taps)

    cdef int slot_bits(self, Py_ssize_t step, bint ending) noexcept nogil:
        """The bits of the slots in use, or of those whose bonds mature on this step."""
        cdef int slot, bits = 0
        for slot in range(self.slots):
            if self.debt_in_slot[step, slot] != NO_DEBT and not (
                ending
                and step + 1 < self.steps
                and self.debt_in_slot[step + 1, slot] == self.debt_in_slot[step, slot]
            ):
                bits |= 1 << slot
        return bits

    cdef double amount_due(self, Py_ssize_t step, int state) noexcept nogil:
        """What is due in a state. Its claims are left in ``standing``."""
        cdef double due = self.due[step]
        cdef Py_ssize_t slot, rank
        for rank in range(self.claims.shape[1]):
            self.standing[rank] = self.claims[step, rank]
        for slot in range(self.slots):
            if state >> slot & 1:
                rank = self.rank[step, slot]
                due -= self.paid[step, slot]
                self.standing[rank] -= self.owed[step, slot]
                if self.standing[rank] < 1e-13 * self.claims[step, rank]:
                    self.standing[rank] = 0
        return due if due > 1e-13 * self.due[step] else 0

    cdef void set_stencils(
        self, Grid nodes, Py_ssize_t first, Py_ssize_t stop, double amount, Grid onto
    ) noexcept nogil:
        """Where nodes fall on another grid once ``amount`` is paid.

        A cut keeps a little of the nodes that can't pay. Values are nearly linear in V down to
        0, so those nodes get their mirror images' weights with the sign changed.
        """
        cdef double assets = exp(nodes.origin + first * nodes.spacing), ratio = exp(nodes.spacing)
        cdef double place, per_node = 1 / onto.spacing
        cdef Py_ssize_t j, cell
        self.first_node = self.first_solvent = first
        for j in range(stop - first):
            self.places[j] = fabs(assets - amount) + 1e-300
            self.first_solvent += assets < amount
            assets *= ratio
        log_array(self.places, self.places, max(stop - first, 0))
        for j in range(stop - first):
            place = (self.places[j] - onto.origin) * per_node
            place = min(max(place, HALF - 1), onto.count - HALF - 1)
            cell = <Py_ssize_t> place
            self.places[j], self.cells[first + j] = place - cell, cell + 1 - HALF
        lagrange(self.places, self.weights, stop - first)

    cdef inline double interpolate(self, Py_ssize_t node, const double* values) noexcept nogil:
        cdef double* weights = weights_of(self.weights, node - self.first_node)
        cdef double value = weigh(weights, values + <Py_ssize_t> self.cells[node])
        return 2 * values[HALF - 1] - value if node < self.first_solvent else value

    cdef inline void deposit(self, Py_ssize_t node, double mass, double* masses) noexcept nogil:
        cdef double* weights = weights_of(self.weights, node - self.first_node)
        cdef Py_ssize_t k, cell = <Py_ssize_t> self.cells[node]
        if node < self.first_solvent:
            masses[HALF - 1] += 2 * mass
            mass = -mass
        for k in range(ORDER):
            masses[cell + k] += mass * weights[GROUP * k]

    cdef Py_ssize_t cut_at(self, Grid grid, double log_assets, double* shares) noexcept nogil:
        return cut((log_assets - grid.origin) / grid.spacing, grid.count, shares)

    # The backward pass. values[state, slot] is the bond in that slot, in that state.

    cdef double boundary(self, Grid grid, const double* values, double price) noexcept nogil:
        """ln V above which the bond would be worth more than its call price."""
        cdef double weights[ORDER * GROUP]
        cdef double low = 0, high = 1, at = 0, under, over, residual
        cdef Py_ssize_t j = grid.count - 1
        if values[j] <= price * (1 + 1e-12):
            return INFINITY
        while j > 0 and values[j] > price:
            j -= 1
        under, over = values[j] - price, values[j + 1] - price
        if HALF <= j < grid.count - HALF:
            for _ in range(4):
                at = low + (high - low) * under / (under - over)
                lagrange(&at, weights, 1)
                residual = weigh(weights, values + j + 1 - HALF) - price
                if residual > 0:
                    high, over = at, residual
                else:
                    low, under = at, residual
        return grid.origin + (j + at) * grid.spacing

    cdef void call_backward(
        self, Py_ssize_t step, int state, int slot, double edge, double[:, :, ::1] values
    ) noexcept nogil:
        cdef Grid grid = self.grid(step, False)
        cdef double shares[ORDER]
        cdef double called, price = self.price[step, slot]
        cdef Py_ssize_t j, first = self.cut_at(grid, edge, shares)
        cdef int other, standing = self.slot_bits(step, False) & ~state
        cdef double* column
        if standing != 1 << slot:
            self.set_stencils(grid, max(first, 0), grid.count, price, grid)
        for other in range(self.slots):
            if standing >> other & 1:
                column = &values[state, other, 0]
                for j in range(max(first, 0), grid.count):
                    called = price
                    if other != slot:
                        called = self.interpolate(j, &values[state | 1 << slot, other, 0])
                    column[j] = called + below(shares, first, j) * (column[j] - called)

    cdef void pay_backward(
        self, Py_ssize_t step, int state, double[:, :, ::1] values
    ) noexcept nogil:
        cdef double due = self.amount_due(step, state)
        if due == 0:
            return
        cdef Grid grid = self.grid(step, False)
        cdef double shares[ORDER]
        cdef double assets, ahead, claim, share, ratio = exp(grid.spacing)
        cdef Py_ssize_t j, rank, first = self.cut_at(grid, log(due), shares)
        cdef int slot, standing = self.slot_bits(step, False) & ~state
        self.set_stencils(grid, max(first, 0), grid.count, due, grid)
        for slot in range(self.slots):
            if not standing >> slot & 1:
                continue
            memset(self.spare, 0, grid.count * sizeof(double))
            for j in range(max(first, 0), grid.count):
                self.spare[j] = self.paid[step, slot] + self.interpolate(j, &values[state, slot, 0])
            ahead, assets = 0, exp(grid.origin)
            for rank in range(self.rank[step, slot]):
                ahead += self.standing[rank]
            claim = max(self.standing[self.rank[step, slot]], 1e-300)
            for j in range(min(first + ORDER, grid.count)):
                share = max(assets - ahead, 0) / claim if ahead < due else 0
                share = min(share, 1) if ahead + claim < due else share
                share *= self.owed[step, slot]
                self.spare[j] += below(shares, first, j) * (share - self.spare[j])
                assets *= ratio
            memcpy(&values[state, slot, 0], self.spare, grid.count * sizeof(double))

    cdef void step_backward(self, Py_ssize_t step, double discount, double* values) noexcept nogil:
        cdef Grid grid = self.grid(step, True), before = self.grid(step - 1, False)
        cdef Py_ssize_t j, reach = self.reach, last = grid.count - 1
        cdef Py_ssize_t shift = <Py_ssize_t> round((before.origin - grid.origin) / grid.spacing)
        cdef const double* spare = self.spare
        for j in range(reach):
            self.padded[j], self.padded[reach + grid.count + j] = values[0], values[last]
        memcpy(self.padded + reach, values, grid.count * sizeof(double))
        convolve(self.padded, self.taps, 2 * reach + 1, self.spare, grid.count)
        if before.spacing == grid.spacing:
            for j in range(before.count):
                values[j] = discount * spare[min(max(j + shift, 0), last)]
        else:
            self.set_stencils(before, 0, before.count, 0, grid)
            for j in range(before.count):
                values[j] = discount * self.interpolate(j, self.spare)

    def find_boundaries(
        self, const double[::1] discounts, double[:, :, ::1] values, double[:, :, ::1] edges
    ):
        cdef Py_ssize_t step, size = values.shape[2] * sizeof(double)
        cdef int state, slot, held, ending
        with nogil:
            for step in range(self.steps - 1, -1, -1):
                held, ending = self.slot_bits(step, False), self.slot_bits(step, True)
                for state in range(held + 1 if ending else 0):
                    for slot in range(self.slots):
                        if ending >> slot & 1:
                            memset(&values[state, slot, 0], 0, size)
                        elif state & ending:
                            memcpy(&values[state, slot, 0], &values[state & ~ending, slot, 0], size)
                for slot in range(self.slots):
                    for state in range(held + 1 if self.price[step, slot] < INFINITY else 0):
                        if state & ~held or state >> slot & 1:
                            continue
                        edges[step, state, slot] = self.boundary(
                            self.grid(step, False), &values[state, slot, 0], self.price[step, slot]
                        )
                        if edges[step, state, slot] < INFINITY:
                            self.call_backward(step, state, slot, edges[step, state, slot], values)
                for state in range(held if step else 0):
                    if state & ~held:
                        continue
                    self.pay_backward(step, state, values)
                    self.set_taps(step)
                    for slot in range(self.slots):
                        if (held & ~state) >> slot & 1:
                            self.step_backward(step, discounts[step], &values[state, slot, 0])

    # The forward pass. masses[state, column] is probability, or its derivative by ln V today.

    cdef void start(self, double[:, ::1] masses) noexcept nogil:
        cdef Grid grid = self.grid(0, True)
        cdef double bump = 1e-4 * grid.spacing
        self.set_stencils(Grid(3, -bump, bump), 0, 3, 0, grid)
        self.deposit(1, 1, &masses[0, 0])
        if masses.shape[0] > 1:
            self.deposit(0, -0.5 / bump, &masses[1, 0])
            self.deposit(2, 0.5 / bump, &masses[1, 0])

    cdef void step_forward(self, Py_ssize_t step, double* masses) noexcept nogil:
        cdef Grid grid = self.grid(step, True)
        cdef Grid before = self.grid(step - 1, False) if step else grid
        cdef Py_ssize_t j, reach = self.reach, last = grid.count - 1
        cdef Py_ssize_t shift = <Py_ssize_t> round((before.origin - grid.origin) / grid.spacing)
        cdef Py_ssize_t first, stop
        cdef double* inside = self.padded + 2 * reach
        memset(self.padded, 0, (grid.count + 4 * reach) * sizeof(double))
        if before.spacing == grid.spacing:
            first, stop = min(max(-shift, 0), last + 1), max(min(last + 1 - shift, last + 1), 0)
            if first < stop:
                memcpy(inside + first + shift, masses + first, (stop - first) * sizeof(double))
            for j in range(first):
                inside[0] += masses[j]
            for j in range(stop, last + 1):
                inside[last] += masses[j]
        else:
            self.set_stencils(before, 0, before.count, 0, grid)
            for j in range(before.count):
                self.deposit(j, masses[j], inside)
        convolve(self.padded, self.taps, 2 * reach + 1, self.spare, grid.count + 2 * reach)
        memcpy(masses, self.spare + reach, grid.count * sizeof(double))
        for j in range(reach):
            masses[0] += self.spare[j]
            masses[last] += self.spare[reach + grid.count + j]
        # The tails are cut before they turn subnormal, which would slow all that follows.
        for j in range(grid.count):
            if fabs(masses[j]) > NEGLIGIBLE * NEGLIGIBLE:
                break
            masses[j] = 0
        for j in range(last, -1, -1):
            if fabs(masses[j]) > NEGLIGIBLE * NEGLIGIBLE:
                break
            masses[j] = 0

    cdef double move_above(
        self, Grid grid, double edge, double amount, double* masses, double* onto
    ) noexcept nogil:
        """Takes the mass above ln V = edge, has it pay ``amount``, and adds it to ``onto``."""
        cdef double shares[ORDER]
        cdef double moved, total = 0
        cdef Py_ssize_t j, first = self.cut_at(grid, edge, shares), stop = grid.count
        while stop > 0 and masses[stop - 1] == 0:
            stop -= 1
        if onto:
            self.set_stencils(grid, max(first, 0), stop, amount, grid)
        for j in range(max(first, 0), stop):
            moved = (1 - below(shares, first, j)) * masses[j]
            masses[j] -= moved
            total += moved
            if onto:
                self.deposit(j, moved, onto)
        return total

    cdef void pay_forward(
        self, Py_ssize_t step, int state, double* masses, double* firm, double* bonds
    ) noexcept nogil:
        cdef double due = self.amount_due(step, state)
        if due == 0:
            return
        cdef Grid grid = self.grid(step, False)
        cdef Density density = Density(grid.count, grid.origin, grid.spacing, masses, Part(0, 0), 0)
        cdef Part failed, paid
        cdef Py_ssize_t rank, slot, ranks = self.claims.shape[1]
        split(&density, due, &failed, &paid)
        share_out(&density, due, failed, self.standing, ranks, self.shared)
        firm[0] += failed.mass
        for rank in range(ranks):
            self.shared[rank] /= self.standing[rank] or INFINITY
            firm[1 + rank] += self.shared[rank]
        for slot in range(self.slots):
            if self.debt_in_slot[step, slot] != NO_DEBT and not state >> slot & 1:
                bonds[3 * slot] += failed.mass
                bonds[3 * slot + 1] += self.shared[self.rank[step, slot]]
        memset(self.spare, 0, grid.count * sizeof(double))
        self.move_above(grid, log(due), due, masses, self.spare)
        memcpy(masses, self.spare, grid.count * sizeof(double))

    def sweep(
        self,
        const double[:, :, ::1] edges,
        const unsigned char[::1] sole,
        double[:, :, ::1] masses,
        double[:, :, ::1] firm,
        double[:, :, :, ::1] bonds,
    ):
        cdef Py_ssize_t step, column, j
        cdef int state, slot, held, ending
        cdef double* here
        cdef double* of_firm
        cdef double* of_bonds
        with nogil:
            self.start(masses[0])
            for step in range(self.steps):
                held, ending = self.slot_bits(step, False), self.slot_bits(step, True)
                self.set_taps(step)
                for column in range(masses.shape[1]):
                    of_firm, of_bonds = &firm[column, step, 0], &bonds[column, step, 0, 0]
                    for state in range(held + 1):
                        if not (state & ~held or (sole[step] and state == held != 0)):
                            here = &masses[state, column, 0]
                            self.step_forward(step, here)
                            self.pay_forward(step, state, here, of_firm, of_bonds)
                    for slot in range(self.slots - 1, -1, -1):
                        for state in range(held + 1):
                            if edges[step, state, slot] < INFINITY:
                                here = &masses[state | 1 << slot, column, 0]
                                bonds[column, step, slot, 2] += self.move_above(
                                    self.grid(step, False),
                                    edges[step, state, slot],
                                    self.price[step, slot],
                                    &masses[state, column, 0],
                                    NULL if sole[step] and (state | 1 << slot) == held else here,
                                )
                    for state in range(held + 1):
                        for j in range(masses.shape[2] if state & ending else 0):
                            masses[state & ~ending, column, j] += masses[state, column, j]
                            masses[state, column, j] = 0


cdef inline double below(const double* shares, Py_ssize_t first, Py_ssize_t node) noexcept nogil:
    return 1 if node < first else shares[node - first] if node < first + ORDER else 0
