#include "optimizer/trial/solver_run.h"

#include "conditions/method/analysis.h"
#include "conditions/method/model.h"
#include "optimizer/trial/compiled_system.h"

namespace stagecraft {
namespace {

using State = std::vector<double>;

constexpr int kCheckpoints = 10;
// In calls of f, for a small or banded system with a coded Jacobian.
constexpr double kSolve = 0.5, kFactorization = 2, kJacobian = 2;

class CountingSystem : public CompiledSystem<double> {
 public:
  using CompiledSystem::CompiledSystem;

  /// A step that is tried again keeps its Jacobian.
  void linearize(const double& t, const State& y, SparseMatrix<double>& entries, State& f_t) override {
    CompiledSystem::linearize(t, y, entries, f_t);
    if (std::exchange(linearized_at_, t) == t) --jacobians;
  }
  void observe(const SparseMatrix<double>&) override { ++factorizations; }

  double work() const {
    const auto count = [](int64_t n) { return static_cast<double>(n); };
    return count(evaluations()) + kSolve * count(solves) + kFactorization * count(factorizations) +
           kJacobian * count(jacobians);
  }

 private:
  double linearized_at_ = std::nan("");
};

/// Gustafsson's PI controller, which lies between SciPy's I controller and ARKODE's PID.
class Controller {
 public:
  explicit Controller(const Contender& contender)
      : exponent_(1.0 / (contender.estimate_order + 1)), holds_(contender.is_implicit) {}

  double after_rejection(double error) {
    was_rejected_ = true;
    return std::max(kLeast, kSafety * std::pow(error, -exponent_));
  }

  double after_acceptance(double error) {
    const double factor = kSafety * std::pow(error, -0.85 * exponent_) * std::pow(last_error_, 0.2 * exponent_);
    last_error_ = std::max(error, 1e-4);
    const double most = std::exchange(was_rejected_, false) ? 1 : kMost;
    return holds_ && factor > 1 && factor < kWorthFactoring ? 1 : std::clamp(factor, kLeast, most);
  }

 private:
  static constexpr double kSafety = 0.9, kLeast = 0.2, kMost = 10, kWorthFactoring = 1.2;
  double exponent_, last_error_ = 1;
  bool holds_, was_rejected_ = false;
};

double scaled_norm(const State& v, const State& y, const State& other) {
  double total = 0;
  for (size_t k = 0; k < v.size(); ++k) total += std::pow(v[k] / (1 + std::max(std::abs(y[k]), std::abs(other[k]))), 2);
  return std::sqrt(total / static_cast<double>(v.size()));
}

class Run {
 public:
  Run(const Contender& contender, TestProblem& problem, double tolerance)
      : system_(problem),
        stepper_(contender.coefficients.family->steppers().in_double(contender.coefficients)),
        controller_(contender),
        tolerance_(tolerance),
        start_(problem.start),
        end_(problem.end),
        t_(start_),
        y_(problem.initial.begin(), problem.initial.end()) {
    system_.newton_tolerance = tolerance;
  }

  /// False if the run cannot go on.
  bool adaptive_step() {
    constexpr double kFirstStep = 1e-4, kFailed = 1e10;
    h_ = std::min(h_ > 0 ? h_ : kFirstStep * (end_ - start_), end_ - t_);
    if (!(t_ + h_ > t_)) return false;
    const double error = try_step() ? scaled_norm(estimate_, y_, next_) / tolerance_ : kFailed;
    if (!(error <= 1)) {
      h_ *= controller_.after_rejection(std::isfinite(error) ? error : kFailed);
      return true;
    }
    accept(h_ == end_ - t_ ? end_ : t_ + h_);
    h_ *= controller_.after_acceptance(std::max(error, 1 / kFailed));
    return true;
  }

  bool equal_step(int64_t steps) {
    h_ = (end_ - start_) / static_cast<double>(steps);
    if (!try_step()) return false;
    accept(++taken_ == steps ? end_ : start_ + h_ * static_cast<double>(taken_));
    return true;
  }

  bool is_over() const { return t_ >= end_; }
  double work() const { return system_.work(); }

  double error(Trajectory& truth) const {
    double total = 0;
    for (const auto& [t, y] : checkpoints_) {
      const State exact = truth.at(t);
      State difference = y;
      for (size_t k = 0; k < y.size(); ++k) difference[k] -= exact[k];
      total += std::pow(scaled_norm(difference, exact, exact), 2);
    }
    return std::sqrt(total / static_cast<double>(checkpoints_.size()));
  }

 private:
  bool try_step() {
    constexpr double kBlownUp = 1e100;
    try {
      stepper_->step(system_, t_, h_, y_, next_, estimate_);
    } catch (const StepFailure&) {
      return false;
    }
    return std::ranges::all_of(next_, [](double value) { return std::abs(value) < kBlownUp; });
  }

  // Checkpoints are ends of steps, because stopping at given times would change the steps.
  void accept(double next_t) {
    const auto part = [&](double t) { return std::floor((t - start_) / (end_ - start_) * kCheckpoints); };
    if (part(next_t) > part(t_) || next_t == end_) checkpoints_.emplace_back(next_t, next_);
    stepper_->accept();
    std::swap(y_, next_);
    t_ = next_t;
  }

  CountingSystem system_;
  std::unique_ptr<Stepper<double>> stepper_;
  Controller controller_;
  double tolerance_, start_, end_, t_, h_ = 0;
  int64_t taken_ = 0;
  State y_, next_, estimate_;
  std::vector<std::pair<double, State>> checkpoints_;
};

}  // namespace

Contender::Contender(const Method& method) : name(method.name) {
  const Precision precision(Analysis::kDigits);
  Analysis analysis(method);
  coefficients = analysis.given();
  order = analysis.order();
  if (analysis.has(Formula::kEmbedded)) estimate_order = std::min(order, analysis.order(Formula::kEmbedded));
  is_implicit = has_implicit_stages(coefficients);
}

std::string Contender::objection(TestProblem& problem) const {
  const Steppers steppers = coefficients.family->steppers();
  if (order == 0) return "has order 0";
  if (problem.is_dae && !steppers.takes_singular_mass(coefficients)) return "cannot take a singular mass matrix";
  const std::string lack = problem.lacks(steppers.demand);
  return lack.empty() ? "" : "needs " + lack;
}

Effort run_as_solver(const Contender& contender, TestProblem& problem, Trajectory& truth, double tolerance,
                     int64_t steps, double most_work) {
  Run run(contender, problem, tolerance);
  while (!run.is_over()) {
    const bool is_exhausted = run.work() > most_work;
    if (is_exhausted || !(steps > 0 ? run.equal_step(steps) : run.adaptive_step()))
      return {run.work(), kInfinity, is_exhausted};
  }
  return {run.work(), run.error(truth)};
}

}  // namespace stagecraft
