#include "optimizer/trial/problem_with_reference.h"

#include "conditions/method/analysis.h"
#include "conditions/method/model.h"
#include "optimizer/ode/compiled_system.h"
#include "optimizer/trial/pilot.h"

namespace stagecraft {
namespace {

using State = std::vector<double>;

// In calls of f, for a small or banded system with a coded Jacobian.
constexpr double kSolve = 0.5, kFactorization = 2, kJacobian = 2;

/// ARKODE is where such methods are used, and its habits change their ranking.
Solver solver_for(const PreparedMethod& contender, Solver asked) { return contender.is_dirk ? Solver::kArkode : asked; }

}  // namespace

class ProblemWithReference::CountingSystem : public CompiledSystem<double> {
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

  void begin_run() {
    reset_counts();
    linearized_at_ = std::nan("");
  }

 private:
  double linearized_at_ = std::nan("");
};

class ProblemWithReference::Run {
 public:
  Run(ProblemWithReference& posed, const PreparedMethod& contender, const SolverSettings& settings)
      : system_(*posed.system_),
        stepper_(contender.coefficients.family->steppers().in_double(contender.coefficients)),
        solver_(solver_for(contender, settings.solver)),
        pilot_(posed.problem_, {solver_, contender.estimate_order, contender.is_implicit}),
        tolerance_(settings.tolerance),
        calls_at_end_(calls_after_step(contender.coefficients, solver_)),
        y_(posed.problem_.initial.begin(), posed.problem_.initial.end()) {
    system_.begin_run();
    system_.newton_tolerance = tolerance_;
    system_.reuses_stages = reuses_stages(solver_) || posed.problem_.is_dae;
  }

  /// False if the run cannot go on.
  bool adaptive_step() {
    const double h = pilot_.next_step();
    if (h == 0) return false;
    if (pilot_.accepts(try_step(h) ? scaled_norm(estimate_, y_, next_) / tolerance_ : kInfinity)) accept();
    return true;
  }

  bool equal_step(int64_t steps) {
    if (!try_step(pilot_.equal_step(steps))) return false;
    pilot_.accept_equal_step(steps);
    accept();
    return true;
  }

  const Pilot& pilot() const { return pilot_; }
  double work() const { return system_.work() + static_cast<double>(calls_at_end_ * pilot_.steps_taken()); }

 private:
  bool try_step(double h) {
    try {
      stepper_->step(system_, pilot_.time(), h, y_, next_, estimate_);
    } catch (const StepFailure&) {
      return false;
    }
    return std::ranges::all_of(next_, [](double value) { return std::abs(value) < kBlownUp; });
  }

  void accept() {
    if (pilot_.is_at_checkpoint()) pilot_.keep(next_);
    stepper_->accept();
    std::swap(y_, next_);
  }

  CountingSystem& system_;
  std::unique_ptr<Stepper<double>> stepper_;
  Solver solver_;
  Pilot pilot_;
  double tolerance_;
  int calls_at_end_;
  State y_, next_, estimate_;
};

int calls_after_step(const Coefficients& c, Solver solver) {
  const bool ends_at_one = !c.has("c") || std::abs(double(c.vector("c").back()) - 1) < 1e-9;
  return solver == Solver::kArkode && !ends_at_one ? 1 : 0;
}

PreparedMethod::PreparedMethod(const Method& method) : name(method.name) {
  const Precision precision(Analysis::kDigits);
  Analysis analysis(method);
  coefficients = analysis.given();
  order = analysis.order();
  if (analysis.has(Formula::kEmbedded)) estimate_order = std::min(order, analysis.order(Formula::kEmbedded));
  is_implicit = has_implicit_stages(coefficients);
  const bool iterates = is_implicit && !method.family->info().dense.has_jacobian_term();
  is_dirk = iterates && coefficients.has("A") && is_lower_triangular(coefficients.matrix("A"));
}

std::string PreparedMethod::objection(OdeProblem& problem) const {
  const Steppers steppers = coefficients.family->steppers();
  if (order == 0) return "has order 0";
  if (problem.is_dae && !steppers.takes_singular_mass(coefficients)) return "cannot take a singular mass matrix";
  const std::string lack = problem.lacks(steppers.demand);
  return lack.empty() ? "" : "needs " + lack;
}

ProblemWithReference::ProblemWithReference(const ProblemText& text)
    : problem_(text), system_(std::make_unique<CountingSystem>(problem_)) {}
ProblemWithReference::~ProblemWithReference() = default;

std::unique_ptr<ProblemWithReference> ProblemWithReference::of(const ProblemText& text, const StopCheck& stop) {
  std::unique_ptr<ProblemWithReference> posed(new ProblemWithReference(text));
  posed->truth_ = Trajectory::of(posed->problem_, stop);
  return posed->truth_ ? std::move(posed) : nullptr;
}

WorkPrecisionPoint ProblemWithReference::run(const PreparedMethod& contender, const SolverSettings& settings) {
  Run run(*this, contender, settings);
  while (!run.pilot().is_over()) {
    const bool is_exhausted = run.work() > settings.most_work;
    if (is_exhausted || !(settings.steps > 0 ? run.equal_step(settings.steps) : run.adaptive_step()))
      return {run.work(), kInfinity, is_exhausted};
  }
  return {run.work(), run.pilot().error(*truth_)};
}

}  // namespace stagecraft
