#include "optimizer/ode/radau_step.h"

#include <mutex>

#include "conditions/core/random.h"
#include "conditions/stepping/collocation.h"
#include "optimizer/ode/eigenbasis.h"

namespace stagecraft {

const RadauStep::Tableau& RadauStep::tableau_with(int stages) {
  static std::mutex mutex;
  static std::map<int, Tableau> made;
  const std::lock_guard lock(mutex);
  if (made.contains(stages)) return made[stages];
  const Precision precision(40);
  const TableauPart method = collocation(2 * stages - 1);
  Tableau& tableau =
      made[stages] = {numbers<double>(method.c), numbers<double>(method.a), {}, std::vector<State>(stages), {}};
  const std::vector<EigenvalueBlock> blocks = *eigenvalue_blocks(method.a);
  const auto add_coordinate = [&](const State& to, const State& from) {
    tableau.to_blocks.push_back(to);
    for (int i = 0; i < stages; ++i) tableau.from_blocks[i].push_back(from[i]);
  };
  for (const EigenvalueBlock& block : blocks) {
    tableau.eigenvalues.emplace_back(block.real, block.imaginary);
    add_coordinate(block.to_real, block.from_real);
    if (block.imaginary != 0) add_coordinate(block.to_imaginary, block.from_imaginary);
  }
  return tableau;
}

RadauStep::RadauStep(CompiledSystem<double>& system, int stages) : system_(system), tableau_(tableau_with(stages)) {}

std::vector<double> RadauStep::interpolate(const State& nodes, const CollocationPolynomial& polynomial, double t) {
  return at_share(nodes, polynomial, (t - polynomial.t) / polynomial.h);
}

// Lagrange's formula, for the differences from the first value.
std::vector<double> RadauStep::at_share(const State& nodes, const CollocationPolynomial& polynomial, double share) {
  const State& first = polynomial.values[0];
  State y(first.size());
  for (size_t i = 0; i < nodes.size(); ++i) {
    double above = share, below = nodes[i];
    for (size_t j = 0; j < nodes.size(); ++j) {
      above *= j == i ? 1 : share - nodes[j];
      below *= j == i ? 1 : nodes[i] - nodes[j];
    }
    const double weight = above / below;
    for (size_t k = 0; k < y.size(); ++k) y[k] += weight * (polynomial.values[i + 1][k] - first[k]);
  }
  add_multiple(y, 1.0, first);
  return y;
}

void RadauStep::linearize(double t, const State& y, const State& sizes) {
  system_.linearize(t, y, jacobian_, sizes_of_terms_);
  for (double& size : sizes_of_terms_) size = std::abs(size * t);
  for (const auto& [row, column, value] : jacobian_) sizes_of_terms_[row] += std::abs(value * y[column]);
  sizes_ = sizes;
  for (Factors& factors : factors_) factors.h = 0;
}

const RadauStep::Factors& RadauStep::factors_for(double h) {
  for (const Factors& factors : factors_) {
    if (factors.h == h) return factors;
  }
  Factors& factors = factors_[std::exchange(older_, 1 - older_)];
  factors.h = 0;
  factors.blocks.resize(tableau_.eigenvalues.size());
  const int n = length(sizes_of_terms_);
  SparseMatrix<double> matrix;
  for (size_t block = 0; block < factors.blocks.size(); ++block) {
    const auto [alpha, beta] = tableau_.eigenvalues[block];
    const int size = block == 0 ? n : 2 * n;
    matrix.clear();
    for (int first = 0; first < size; first += n) {
      for (int k = 0; k < n && !system_.mass(); ++k) matrix.push_back({first + k, first + k, 1});
      for (const auto& e : system_.mass() ? *system_.mass() : SparseMatrix<double>())
        matrix.push_back({first + e.row, first + e.column, e.value});
      for (const auto& e : jacobian_) {
        matrix.push_back({first + e.row, first + e.column, -h * alpha * e.value});
        if (block > 0) matrix.push_back({first + e.row, n - first + e.column, (first == 0 ? h : -h) * beta * e.value});
      }
    }
    factors.blocks[block].factor(size, matrix, sizes_);
  }
  factors.h = h;
  return factors;
}

std::vector<double> RadauStep::noise(double h) {
  constexpr int kProbes = 2;
  const Factors& factors = factors_for(h);
  Random random(1);
  State largest(sizes_of_terms_.size());
  for (int probe = 0; probe < kProbes; ++probe) {
    State errors = sizes_of_terms_;
    for (double& error : errors) error *= h * tableau_.eigenvalues[0].first * roundoff<double>() * random.normal();
    factors.blocks[0].solve(errors);
    for (size_t k = 0; k < largest.size(); ++k) largest[k] = std::max(largest[k], std::abs(errors[k]));
  }
  return largest;
}

void RadauStep::solve_newton(const Factors& factors, std::vector<State>& residuals) const {
  const size_t s = residuals.size(), n = sizes_of_terms_.size();
  std::vector<State> transformed(s, State(n));
  for (size_t i = 0; i < s; ++i) add_combination(transformed[i], 1.0, tableau_.to_blocks[i], residuals, s);
  factors.blocks[0].solve(transformed[0]);
  for (size_t i = 1; i < s; i += 2) {
    State& pair = transformed[i];
    pair.insert(pair.end(), transformed[i + 1].begin(), transformed[i + 1].end());
    factors.blocks[(i + 1) / 2].solve(pair);
    transformed[i + 1].assign(pair.begin() + static_cast<ptrdiff_t>(n), pair.end());
    pair.resize(n);
  }
  for (size_t i = 0; i < s; ++i) {
    residuals[i].assign(n, 0);
    add_combination(residuals[i], 1.0, tableau_.from_blocks[i], transformed, s);
  }
}

CollocationPolynomial RadauStep::step(double t, const State& y, double h, const CollocationPolynomial* guess,
                                      const std::function<State(const State& end)>& accuracy) {
  constexpr int kMostIterations = 30, kErraticIterations = 3;
  // An iteration that stalls this near its aim has met the rounding in f.
  constexpr double kStall = 1e3;
  const size_t s = stages(), n = y.size();
  const Factors& factors = factors_for(h);
  CollocationPolynomial result{t, h, std::vector(s + 1, y)};
  std::vector<State> increments(s, State(n)), slopes(s), updates(s);
  for (size_t i = 0; i < s && guess; ++i) {
    result.values[i + 1] = increments[i] = value_at(*guess, t + tableau_.c[i] * h);
    add_multiple(increments[i], -1.0, y);
  }
  double previous = HUGE_VAL;
  for (int iteration = 0; iteration < kMostIterations; ++iteration) {
    for (size_t i = 0; i < s; ++i)
      system_.evaluate(Part::kWhole, t + tableau_.c[i] * h, result.values[i + 1], slopes[i]);
    for (size_t i = 0; i < s; ++i) {
      updates[i] = system_.mass() ? State(n) : increments[i];
      if (system_.mass()) add_product(updates[i], *system_.mass(), increments[i]);
      add_combination(updates[i], -h, tableau_.a[i], slopes, s);
    }
    solve_newton(factors, updates);
    for (size_t i = 0; i < s; ++i) {
      add_multiple(increments[i], -1.0, updates[i]);
      for (size_t k = 0; k < n; ++k) result.values[i + 1][k] = y[k] + increments[i][k];
    }
    const State allowed = accuracy(result.values.back());
    double size = 0;
    for (const State& update : updates) {
      for (size_t k = 0; k < n; ++k) {
        if (!std::isfinite(update[k])) throw StepFailure("f is not a finite number");
        size = std::max(size, std::abs(update[k]) / allowed[k]);
      }
    }
    const bool is_stalled = size > previous / 2;
    if (size <= 1 || (is_stalled && size <= kStall)) return result;
    if (size > previous && iteration >= kErraticIterations) break;
    previous = size;
  }
  throw StepFailure("Newton's iteration did not converge");
}

}  // namespace stagecraft
