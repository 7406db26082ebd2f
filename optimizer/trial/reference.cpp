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

template <class T>
using Path = std::map<double, std::vector<T>>;

/// Each step is checked against two of half its size.
template <class T>
std::optional<std::vector<Real>> integrate(TestProblem& problem, const TableauPart& method, double tolerance,
                                           const StopCheck& stop, Path<T>* path = nullptr) {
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
    if (error <= 1 && path) path->insert({{double(t), y}, {double(t + h / 2), half}});
    if (error <= 1 && last) return std::vector<Real>(halves.begin(), halves.end());
    if (error <= 1) y = halves, t += h;
    h *= std::clamp(0.85 * std::pow(error + 1e-30, -0.5 / length(method.b)), 0.2, 4.0);
  }
  return std::nullopt;
}

constexpr int kLarge = 60;  // equations, from which on the reference has fewer stages

class ExactTrajectory : public Trajectory {
 public:
  explicit ExactTrajectory(TestProblem& problem) : system_(problem) {}

  std::vector<double> at(double t) override {
    std::vector<double> y;
    system_.exact(t, y);
    return y;
  }
  double accuracy() const override { return 1e-15; }

 private:
  CompiledSystem<double> system_;
};

/// One step of the reference method leads from the last point of its path to any time.
class ComputedTrajectory : public Trajectory {
 public:
  ComputedTrajectory(TestProblem& problem, const TableauPart& method, Path<double> path, double accuracy)
      : system_(problem), stepper_({method}), path_(std::move(path)), accuracy_(accuracy) {}

  std::vector<double> at(double t) override {
    const auto& [before, y] = *std::prev(path_.upper_bound(t));
    if (t == before) return y;
    std::vector<double> next, unused;
    try {
      stepper_.step(system_, before, t - before, y, next, unused);
    } catch (const StepFailure&) {
      next.assign(y.size(), std::nan(""));  // the run that asked is left out
    }
    return next;
  }
  double accuracy() const override { return accuracy_; }

 private:
  CompiledSystem<double> system_;
  TableauStepper<double> stepper_;
  Path<double> path_;
  double accuracy_;
};

}  // namespace

std::unique_ptr<Trajectory> Trajectory::of(TestProblem& problem, const StopCheck& stop) {
  if (!problem.exact.empty()) return std::make_unique<ExactTrajectory>(problem);
  if (problem.delay > 0) return nullptr;
  const TableauPart method = radau(problem.size > kLarge ? 3 : 7);
  const double tolerance = problem.size > kLarge ? 1e-10 : 1e-13;
  Path<double> path;
  const auto coarse = integrate<double>(problem, method, 30 * tolerance, stop);
  const auto fine = coarse ? integrate<double>(problem, method, tolerance, stop, &path) : coarse;
  if (!fine) return nullptr;
  double accuracy = tolerance / 10;
  for (int k = 0; k < problem.size; ++k)
    accuracy = std::max(accuracy, double(abs((*fine)[k] - (*coarse)[k]) / (1 + abs((*fine)[k]))));
  return std::make_unique<ComputedTrajectory>(problem, method, std::move(path), accuracy);
}

std::optional<Reference> reference_solution(TestProblem& problem, const StopCheck& stop) {
  if (!problem.exact.empty()) {
    Reference reference{{}, 0};
    CompiledSystem<Real>(problem).exact(problem.end, reference.y);
    return reference;
  }
  if (problem.delay > 0) return std::nullopt;
  const bool plain = Precision::is_double(), large = problem.size > kLarge;
  const TableauPart method = radau(large ? 3 : std::clamp(Precision::digits() / 3, 7, 24));
  const double tolerance = large ? 1e-8 : plain ? 1e-13 : std::pow(10.0, 6 - std::min(Precision::digits(), 80));
  const auto run = [&](double at) {
    return plain ? integrate<double>(problem, method, at, stop) : integrate<Real>(problem, method, at, stop);
  };
  const auto coarse = run(30 * tolerance), fine = coarse ? run(tolerance) : coarse;
  if (!fine) return std::nullopt;
  Reference reference{*fine, double(roundoff<Real>())};
  for (int k = 0; k < problem.size; ++k)
    reference.accuracy = std::max(reference.accuracy, double(abs((*fine)[k] - (*coarse)[k])));
  return reference;
}

}  // namespace stagecraft
