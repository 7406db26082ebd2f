#include "optimizer/ode/eigenbasis.h"

#include "conditions/core/roots.h"
#include "conditions/method/analysis.h"

namespace stagecraft {
namespace {

constexpr double kZeroEigenvalue = 1e-9;

struct Eigenvalue {
  Real real, imaginary;
};

/// Newton's method on the polynomial, whose value and slope come from Horner's scheme.
Eigenvalue polished(const Polynomial<Real>& polynomial, Eigenvalue root) {
  constexpr int kIterations = 4;
  const auto times_root_plus = [&](const Eigenvalue& x, const Eigenvalue& term) -> Eigenvalue {
    return {x.real * root.real - x.imaginary * root.imaginary + term.real,
            x.real * root.imaginary + x.imaginary * root.real + term.imaginary};
  };
  for (int iteration = 0; iteration < kIterations; ++iteration) {
    Eigenvalue value, slope;
    for (int k = polynomial.degree(); k >= 0; --k) {
      slope = times_root_plus(slope, value);
      value = times_root_plus(value, {polynomial[k], 0});
    }
    const Real size = slope.real * slope.real + slope.imaginary * slope.imaginary;
    root.real -= (value.real * slope.real + value.imaginary * slope.imaginary) / size;
    root.imaginary -= (value.imaginary * slope.real - value.real * slope.imaginary) / size;
  }
  return root;
}

/// The real ones, and then those above the real axis. Empty if two are too close to be told apart in doubles.
std::vector<Eigenvalue> distinct_eigenvalues(const Matrix& a) {
  constexpr double kSameEigenvalue = 1e-3;
  const Vector coefficients = characteristic_coefficients(a);
  const int s = length(a);
  const auto characteristic = Polynomial<Real>::generate(
      s + 1, [&](int k) { return s - k < length(coefficients) ? coefficients[s - k].value() : Real(0); });
  const auto is_negligible = [&](int k) {
    return abs(characteristic[k]) <= kZeroEigenvalue * abs(characteristic[k + 1]);
  };
  const bool is_singular = is_negligible(0);
  if (is_singular && is_negligible(1)) return {};
  std::vector<Complex> roots = complex_roots(convert<double>(characteristic.lowered(is_singular ? 1 : 0)));
  if (is_singular) roots.emplace_back(0);
  std::vector<Eigenvalue> all;
  for (const Complex root : roots) {
    const auto is_near = [&](Complex other) { return std::abs(other - root) < kSameEigenvalue; };
    if (std::ranges::count_if(roots, is_near) > 1) return {};
    const bool is_real = std::abs(root.imag()) < kSameEigenvalue / 2;
    if (is_real) all.insert(all.begin(), polished(characteristic, {root.real(), 0}));
    if (!is_real && root.imag() > 0) all.push_back(polished(characteristic, {root.real(), root.imag()}));
  }
  return all;
}

/// Rows v for a real eigenvalue, and v and (A − α)v/β for a pair α ± iβ. Multiplying a vector by the other eigenvalues'
/// factors of the characteristic polynomial leaves only its part in the wanted subspace.
Matrix invariant_vectors(const Matrix& a, const std::vector<Eigenvalue>& eigenvalues) {
  const int s = length(a);
  const auto scaled = [&](const Vector& v, const Real& factor) { return hadamard(v, Vector(s, factor)); };
  const auto shifted = [&](const Vector& v, const Real& alpha) { return a * v - scaled(v, alpha); };
  Matrix rows;
  for (const Eigenvalue& own : eigenvalues) {
    Vector v = make_vector(s, [](int i) { return std::sqrt(i + 2.0); });
    for (const Eigenvalue& other : eigenvalues) {
      if (&other == &own) continue;
      const auto& [alpha, beta] = other;
      v = beta.is_zero() ? shifted(v, alpha) : shifted(shifted(v, alpha), alpha) - scaled(v, -beta * beta);
    }
    rows.push_back(scaled(v, 1 / largest_magnitude(v)));
    if (!own.imaginary.is_zero()) rows.push_back(scaled(shifted(rows.back(), own.real), 1 / own.imaginary));
  }
  return rows;
}

}  // namespace

std::optional<std::vector<EigenvalueBlock>> eigenvalue_blocks(const Matrix& a) {
  constexpr int kDigits = 50;
  const Precision precision(kDigits);
  const std::vector<Eigenvalue> eigenvalues = distinct_eigenvalues(a);
  if (eigenvalues.empty()) return std::nullopt;
  const Matrix vectors = invariant_vectors(a, eigenvalues);
  const auto from = numbers<double>(vectors), to = numbers<double>(inverse(transpose(vectors)));
  const std::vector<double> zeros(a.size());
  std::vector<EigenvalueBlock> blocks;
  size_t row = 0;
  for (const auto& [real, imaginary] : eigenvalues) {
    const bool is_pair = !imaginary.is_zero();
    if (is_pair || abs(real) > kZeroEigenvalue) {
      blocks.push_back({double(real), double(imaginary), to[row], is_pair ? to[row + 1] : zeros, from[row],
                        is_pair ? from[row + 1] : zeros});
    }
    row += is_pair ? 2 : 1;
  }
  return blocks;
}

}  // namespace stagecraft
