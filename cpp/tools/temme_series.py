"""Writes temme_series.hpp: the coefficients of Temme's expansion of the gamma tails.

    python cpp/tools/temme_series.py > cpp/src/numerics/approximation/temme_series.hpp

The recurrence is equation 8.12.13 of the NIST Digital Library of Mathematical Functions.
"""

from fractions import Fraction

LEAST_SHAPE = 25
ORDERS = 10
NEGLIGIBLE = 2e-16
TERMS = 40 + 2 * ORDERS


def first_series() -> list[Fraction]:
    """The Taylor series in eta of 1/mu - 1/eta, where eta^2 / 2 = mu - log(1 + mu)."""
    mu = [Fraction(0), Fraction(1)]  # from mu mu' = eta (1 + mu)
    for n in range(2, TERMS + 2):
        known = sum(k * mu[k] * mu[n + 1 - k] for k in range(2, n))
        mu.append((mu[n - 1] - known) / (n + 1))
    inverse = [Fraction(1)]  # of mu / eta
    for n in range(1, TERMS + 1):
        inverse.append(-sum(mu[k + 1] * inverse[n - k] for k in range(1, n + 1)))
    return inverse[1:]


def all_series() -> list[list[Fraction]]:
    """The series of each order. Stirling's coefficient is the one that leaves no pole at 0."""
    first = first_series()
    series = [first]
    while len(series) < ORDERS:
        last = series[-1]
        series.append([(n + 2) * last[n + 2] - last[1] * first[n] for n in range(len(last) - 2)])
    return series


def main() -> None:
    """Print the header, with each series cut where its terms no longer count."""
    rows = []
    for order, series in enumerate(all_series()):
        least = NEGLIGIBLE * LEAST_SHAPE**order
        count = 1 + max((n for n, term in enumerate(series) if abs(term) > least), default=0)
        rows.append([float(term) for term in reversed(series[:count])])
    print("// Written by cpp/tools/temme_series.py.\n#pragma once\n\nnamespace wearwise {\n")
    print("// The series hold to rounding from this shape on, for |eta| up to 1.")
    print(f"inline constexpr double kTemmeLeastShape = {LEAST_SHAPE};\n")
    print("// The polynomials in eta of each order in 1 / shape, with the highest power first.")
    print("// clang-format off")
    for order, row in enumerate(rows):
        print(f"inline constexpr double kTemme{order}[] = {{")
        for start in range(0, len(row), 3):
            print("    " + " ".join(f"{term!r}," for term in row[start : start + 3]))
        print("};")
    print("// clang-format on\n\n}  // namespace wearwise")


if __name__ == "__main__":
    main()
