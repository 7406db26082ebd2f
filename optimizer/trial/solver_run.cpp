#include "optimizer/trial/solver_run.h"

#include "conditions/method/analysis.h"
#include "conditions/method/model.h"
#include "optimizer/trial/compiled_system.h"

namespace stagecraft {
namespace {

using State = std::vector<double>;

// In calls of f, for a small or banded system with a coded Jacobian.
constexpr double kSolve = 0.5, kFactorization = 2, kJacobian = 2;

double scaled_norm(const State& v, const State& y, const State& other) {
  double total = 0;
  for (size_t k = 0; k < v.size(); ++k) total += std::pow(v[k] / (1 + std::max(std::abs(y[k]), std::abs(other[k]))), 2);
  return std::sqrt(total / static_cast<double>(v.size()));
}

/// ARKODE is where such methods are used, and its habits change their ranking.
Solver solver_for(const Contender& contender, Solver asked) { return contender.is_dirk ? Solver::kArkode : asked; }

}  // namespace

class Course::CountingSystem : public CompiledSystem<double> {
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

class Course::Run {
 public:
  Run(Course& course, const Contender& contender, const SolverSettings& settings)
      : system_(*course.system_),
        stepper_(contender.coefficients.family->steppers().in_double(contender.coefficients)),
        solver_(solver_for(contender, settings.solver)),
        control_(solver_, contender.estimate_order, contender.is_implicit),
        tolerance_(settings.tolerance),
        start_(course.problem_.start),
        end_(course.problem_.end),
        t_(start_),
        y_(course.problem_.initial.begin(), course.problem_.initial.end()) {
    system_.begin_run();
    system_.newton_tolerance = tolerance_;
    system_.reuses_stages = solver_ != Solver::kArkode || course.problem_.is_dae;
    // ARKODE evaluates f(y₁) for its interpolant, unless the last stage can stand for it.
    const Coefficients& c = contender.coefficients;
    const bool ends_at_one = !c.has("c") || std::abs(double(c.vector("c").back()) - 1) < 1e-9;
    calls_at_end_ = solver_ == Solver::kArkode && !ends_at_one ? 1 : 0;
  }

  /// False if the run cannot go on.
  bool adaptive_step() {
    constexpr double kFirstStep = 1e-4;
    h_ = std::min(h_ > 0 ? h_ : kFirstStep * (end_ - start_), end_ - t_);
    if (!(t_ + h_ > t_)) return false;
    const double error = try_step() ? scaled_norm(estimate_, y_, next_) / tolerance_ : kInfinity;
    if (!(error <= 1)) {
      h_ *= std::isfinite(error) ? control_.after_rejection(error) : control_.after_failure();
      return true;
    }
    accept(h_ == end_ - t_ ? end_ : t_ + h_);
    h_ *= control_.after_acceptance(error);
    return true;
  }

  bool equal_step(int64_t steps) {
    h_ = (end_ - start_) / static_cast<double>(steps);
    if (!try_step()) return false;
    accept(taken_ + 1 == steps ? end_ : start_ + h_ * static_cast<double>(taken_ + 1));
    return true;
  }

  bool is_over() const { return t_ >= end_; }
  double work() const { return system_.work() + static_cast<double>(calls_at_end_ * taken_); }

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
    ++taken_;
  }

  CountingSystem& system_;
  std::unique_ptr<Stepper<double>> stepper_;
  Solver solver_;
  StepControl control_;
  double tolerance_, start_, end_, t_, h_ = 0;
  int64_t taken_ = 0, calls_at_end_ = 0;
  State y_, next_, estimate_;
  std::vector<std::pair<double, State>> checkpoints_;
};

Contender::Contender(const Method& method) : name(method.name) {
  const Precision precision(Analysis::kDigits);
  Analysis analysis(method);
  coefficients = analysis.given();
  order = analysis.order();
  if (analysis.has(Formula::kEmbedded)) estimate_order = std::min(order, analysis.order(Formula::kEmbedded));
  is_implicit = has_implicit_stages(coefficients);
  const bool iterates = is_implicit && !method.family->info().dense.has_jacobian_term();
  is_dirk = iterates && coefficients.has("A") && is_lower_triangular(coefficients.matrix("A"));
}

std::string Contender::objection(TestProblem& problem) const {
  const Steppers steppers = coefficients.family->steppers();
  if (order == 0) return "has order 0";
  if (problem.is_dae && !steppers.takes_singular_mass(coefficients)) return "cannot take a singular mass matrix";
  const std::string lack = problem.lacks(steppers.demand);
  return lack.empty() ? "" : "needs " + lack;
}

Course::Course(const ProblemText& text) : problem_(text), system_(std::make_unique<CountingSystem>(problem_)) {}
Course::~Course() = default;

std::unique_ptr<Course> Course::of(const ProblemText& text, const StopCheck& stop) {
  std::unique_ptr<Course> course(new Course(text));
  course->truth_ = Trajectory::of(course->problem_, stop);
  return course->truth_ ? std::move(course) : nullptr;
}

Effort Course::run(const Contender& contender, const SolverSettings& settings) {
  Run run(*this, contender, settings);
  while (!run.is_over()) {
    const bool is_exhausted = run.work() > settings.most_work;
    if (is_exhausted || !(settings.steps > 0 ? run.equal_step(settings.steps) : run.adaptive_step()))
      return {run.work(), kInfinity, is_exhausted};
  }
  return {run.work(), run.error(*truth_)};
}

}  // namespace stagecraft
