"""Print the coefficients of the rational function that cpp/src/numerics/special.hpp uses for erfcx.

It fits P(x)/Q(x), of degrees 10 and 11, to exp(x²)·erfc(x) on [0, ∞) in relative error, by
Sanathanan and Koerner's reweighted least squares.
"""

import mpmath as mp

DEGREE = 10
POINTS = 160


def main() -> None:
    """Fit, then print both polynomials (highest power first) and the largest error."""
    mp.mp.dps = 60
    xs = [3 * mp.tan(mp.pi * (i + 0.5) / (2 * POINTS)) ** 2 for i in range(POINTS)]
    ys = [mp.exp(x * x) * mp.erfc(x) for x in xs]
    scales = [(1 + x / 3) ** (DEGREE + 1) for x in xs]
    for _ in range(6):
        # Both constant terms are 1, so that erfcx(0) is exact.
        rows = [
            [x**k / (y * s) for k in range(1, DEGREE + 1)]
            + [-(x**k) / s for k in range(1, DEGREE + 2)]
            for x, y, s in zip(xs, ys, scales, strict=True)
        ]
        targets = [(1 - 1 / y) / s for y, s in zip(ys, scales, strict=True)]
        solution = list(mp.qr_solve(mp.matrix(rows), mp.matrix(targets))[0])
        top, bottom = [1, *solution[:DEGREE]], [1, *solution[DEGREE:]]
        scales = [mp.polyval(bottom, x, asc=True) for x in xs]
    for polynomial in (top, bottom):
        print(", ".join(repr(float(c)) for c in reversed(polynomial)))
    fitted = (mp.polyval(top, x, asc=True) / s for x, s in zip(xs, scales, strict=True))
    print(float(max(abs(f / y - 1) for f, y in zip(fitted, ys, strict=True))))


if __name__ == "__main__":
    main()
