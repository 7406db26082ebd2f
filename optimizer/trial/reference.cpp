#include "optimizer/trial/reference.h"

#include "conditions/core/roots.h"
#include "conditions/stepping/stages.h"
#include "optimizer/trial/compiled_system.h"

namespace stagecraft {
namespace {

/// Collocation at the zeros of the (s−1)-th derivative of x^(s−1)(x − 1)^s. It is L-stable and has order 2s − 1.
TableauPart radau(int s) {
  const Precision precision(2 * Precision::digits() + 20);
  Polynomial<Real> nodes{1};
  for (int k = 0; k < 2 * s - 1; ++k) nodes = nodes * Polynomial<Real>{k < s ? -1 : 0, 1};
  for (int k = 1; k < s; ++k) nodes = nodes.derivative();
  const std::vector<Real> inner = sign_changes<Real>(nodes, 0, 1 - 1e-6);
  const Vector c = make_vector(s, [&](int i) { return i < s - 1 ? inner[i] : Real(1); });
  const Matrix a = make_matrix(s, [&](int i, int k) { return power(c[i], k + 1) / (k + 1); }) *
                   inverse(make_matrix(s, [&](int j, int k) { return power(c[j], k); }));
  return {Part::kWhole, a, c, a.back()};
}

/// Each step is checked against two of half its size.
template <class T>
std::optional<std::vector<Real>> integrate(TestProblem& problem, const TableauPart& method, double tolerance,
                                           const StopCheck& stop) {
  CompiledSystem<T> system(problem);
  TableauStepper<T> stepper({method});
  std::vector<T> y(problem.initial.begin(), problem.initial.end()), whole, half, halves, unused;
  const T end(problem.end);
  T t(problem.start), h = (end - t) * 1e-3;
  for (int attempt = 0; attempt < std::max(300, 20000 / problem.size) && !(stop && stop()); ++attempt) {
    const bool last = t + h >= end;
    if (last) h = end - t;
    double error = 0;
    try {
      stepper.step(system, t, h, y, whole, unused);
      stepper.step(system, t, h / 2, y, half, unused);
      stepper.step(system, t + h / 2, h / 2, half, halves, unused);
      for (size_t k = 0; k < y.size(); ++k)
        error = std::max(error, double(abs(whole[k] - halves[k]) / (1 + abs(y[k]))) / tolerance);
    } catch (const StepFailure&) {
      error = 1e30;
    }
    if (error <= 1 && last) return std::vector<Real>(halves.begin(), halves.end());
    if (error <= 1) y = halves, t += h;
    h *= std::clamp(0.85 * std::pow(error + 1e-30, -0.5 / length(method.b)), 0.2, 4.0);
  }
  return std::nullopt;
}

}  // namespace

std::optional<Reference> reference_solution(TestProblem& problem, const StopCheck& stop) {
  if (!problem.exact.empty()) {
    Reference reference{{}, 0};
    CompiledSystem<Real>(problem).exact(problem.end, reference.y);
    return reference;
  }
  if (problem.delay > 0) return std::nullopt;
  const bool plain = Precision::is_double(), large = problem.size > 60;
  const TableauPart method = radau(large ? 3 : std::clamp(Precision::digits() / 3, 7, 24));
  const double tolerance = large ? 1e-8 : plain ? 1e-13 : std::pow(10.0, 6 - std::min(Precision::digits(), 80));
  const auto run = plain ? integrate<double> : integrate<Real>;
  const auto coarse = run(problem, method, 30 * tolerance, stop),
             fine = coarse ? run(problem, method, tolerance, stop) : coarse;
  if (!fine) return std::nullopt;
  Reference reference{*fine, double(roundoff<Real>())};
  for (int k = 0; k < problem.size; ++k)
    reference.accuracy = std::max(reference.accuracy, double(abs((*fine)[k] - (*coarse)[k])));
  return reference;
}

}  // namespace stagecraft
