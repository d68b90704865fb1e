"""Band-limited interpolation at arbitrary positions."""

from libc.math cimport NAN, ceil, fabs, floor, isfinite, isnan


def interpolate(
    const double[:, ::1] samples,
    const double[::1] positions,
    const double[::1] pulse,
    double half_width,
    double[:, ::1] out,
):
    """Fill each row of `out` with the weighted mean of the rows around a fractional row number.

    `pulse` tabulates the weight from distance 0 to `half_width` rows. The first and last rows
    extend outwards. Rows that start with NaN are missing; where they matter the result is NaN.
    """
    cdef Py_ssize_t rows = samples.shape[0], columns = samples.shape[1], last = pulse.shape[0] - 1
    cdef Py_ssize_t i, j, c, row, cell, origin
    cdef double at, weight, total, lost, first, cells_per_row
    if rows < 1 or columns < 1 or last < 1 or not 1 <= half_width <= 1e6:
        raise ValueError("interpolation needs samples, a pulse and a half width of one row or more")
    if out.shape[0] != positions.shape[0] or out.shape[1] != columns:
        raise ValueError("out must have a row for each position and the columns of samples")
    for i in range(positions.shape[0]):
        if not isfinite(positions[i]) or fabs(positions[i]) > 1e9:
            raise ValueError("positions must be row numbers")
    cells_per_row = last / half_width
    with nogil:
        for i in range(positions.shape[0]):
            total = lost = first = 0
            origin = -1
            for c in range(columns):
                out[i, c] = 0
            for j in range(<Py_ssize_t>ceil(positions[i] - half_width),
                           <Py_ssize_t>floor(positions[i] + half_width) + 1):
                at = fabs(j - positions[i]) * cells_per_row
                cell = min(<Py_ssize_t>at, last - 1)
                weight = pulse[cell] + (at - cell) * (pulse[cell + 1] - pulse[cell])
                row = min(max(j, 0), rows - 1)
                if isnan(samples[row, 0]):
                    lost += fabs(weight)
                    continue
                if origin < 0:
                    origin = row
                total += weight
                # Summing differences keeps a constant exact, and a large offset harmless.
                first += weight * (samples[row, 0] - samples[origin, 0])  # in a register, for speed
                for c in range(1, columns):
                    out[i, c] += weight * (samples[row, c] - samples[origin, c])
            out[i, 0] = first
            for c in range(columns):
                out[i, c] = samples[origin, c] + out[i, c] / total if total > 3 * lost else NAN
