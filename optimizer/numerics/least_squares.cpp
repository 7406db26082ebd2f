#include "optimizer/numerics/least_squares.h"

#include <numeric>

#include "optimizer/numerics/normal_equations.h"
#include "optimizer/numerics/phase_profile.h"

namespace stagecraft {

class LeastSquares::Solver {
 public:
  Solver(const std::vector<Variable>& variables, const ResidualSystem& system)
      : variables_(variables), system_(system), evaluator_(system.tape), n_(length(variables)) {}

  Summary solve(Point& x, const Options& options, const StopCheck& stop) {
    options_ = &options;
    here_.x = x;
    evaluate(here_);
    double damping = options.damping, checkpoint = here_.cost;
    int iteration = 0;
    for (; iteration < options.max_iterations && std::isfinite(here_.cost); ++iteration) {
      if (n_ == 0 || here_.largest <= options.tolerance || (stop && stop())) break;
      if (iteration % options.patience == options.patience - 1) {
        if (here_.cost > options.progress * checkpoint) break;
        checkpoint = here_.cost;
      }
      linearize();
      if (!take_step(damping)) break;
    }
    x = here_.x;
    for (int k = 0; k < n_ && options.use_bounds; ++k) x[k] = std::clamp(x[k], variables_[k].low, variables_[k].high);
    return {std::isfinite(here_.cost) ? here_.largest : kInfinity, here_.worst, iteration, rounding_at(x)};
  }

 private:
  struct Iterate {
    Point x, values;
    double cost = 0, largest = 0;
    int worst = -1;
  };
  /// The residual weight·(source − offset), where the source is an output or, for a bound, an unknown.
  struct Row {
    int index;
    bool is_bound;
    double weight, offset;
    bool operator==(const Row&) const = default;
    double at(const Iterate& p) const { return weight * ((is_bound ? p.x : p.values)[index] - offset); }
  };

  template <class Visit>
  void for_each_active_row(const Iterate& p, const Visit& visit) const {
    int row = 0;
    for (; row < system_.equalities; ++row) visit(Row{row, false, system_.weights[row], 0});
    for (; row < system_.constraints(); ++row) {
      if (options_->use_inequalities && !(p.values[row] >= options_->margin))
        visit(Row{row, false, 1, options_->margin});
    }
    for (int k = 0; k < system_.extras() && options_->extra_weight > 0; ++k, ++row) {
      const double target = options_->targets.empty() ? 0 : options_->targets[k];
      if (std::isnan(target)) continue;
      if (!options_->targets_are_limits) {
        visit(Row{row, false, options_->extra_weight, target});
      } else if (std::isfinite(target) && !(p.values[row] <= target)) {
        visit(Row{row, false, options_->extra_weight / std::max(std::abs(target), 1e-12), target});
      }
    }
    for (int k = 0; k < n_ && options_->use_bounds; ++k) {
      const double inside = std::clamp(p.x[k], variables_[k].low, variables_[k].high);
      if (inside != p.x[k]) visit(Row{k, true, 1, inside});
    }
  }

  void evaluate(Iterate& p) {
    const PhaseProfile::Timer timer(PhaseProfile::kResiduals);
    p.values.resize(system_.tape.outputs());
    evaluator_.values(p.x.data(), p.values.data());
    p.cost = p.largest = 0;
    for_each_active_row(p, [&](const Row& row) {
      // The minima of long polynomials lose many digits to cancellation. Refinement makes them exact.
      const bool lenient = !row.is_bound && row.index >= system_.equalities && row.index < system_.constraints();
      const double residual = row.at(p),
                   plain = std::abs(residual / row.weight) * (lenient && std::abs(residual) < 1e-7 ? 1e-5 : 1);
      p.cost += residual * residual;
      if (plain <= p.largest || !std::isfinite(p.largest)) return;
      p.largest = plain;
      p.worst = row.is_bound ? -1 : row.index;
    });
  }

  /// The evaluator's last point must be `here_`.
  void linearize() {
    evaluate_jacobian();
    select_rows(here_);
    form();
  }

  void evaluate_jacobian() {
    const PhaseProfile::Timer timer(PhaseProfile::kJacobian);
    jacobian_.resize(here_.values.size() * n_);
    evaluator_.jacobian(jacobian_.data());
  }

  const double* gradient(int row) const { return jacobian_.data() + static_cast<size_t>(row) * n_; }

  /// Whether the rows that count at p differ from those chosen before.
  bool select_rows(const Iterate& p) {
    std::swap(rows_, previous_rows_);
    rows_.clear();
    for_each_active_row(p, [&](const Row& row) { rows_.push_back(row); });
    return rows_ != previous_rows_;
  }

  void form() {
    const PhaseProfile::Timer timer(PhaseProfile::kGramMatrix);
    equations_.resize(length(rows_), n_);
    residuals_.resize(rows_.size());
    for (int k = 0; k < length(rows_); ++k) {
      const Row& row = rows_[k];
      if (row.is_bound) {
        unit_.assign(n_, 0);
        unit_[row.index] = 1;
      }
      equations_.set_row(k, row.weight, row.is_bound ? unit_.data() : gradient(row.index));
      residuals_[k] = row.at(here_);
    }
    equations_.form();
  }

  // A step that knows only of the inequalities violated here runs into others, and the search zigzags between them.
  // So it is solved again with those that the linear model expects to be violated at its end.
  bool propose(double damping) {
    constexpr int kPasses = 4;
    for (int pass = 1;; ++pass) {
      if (!equations_.factor(damping)) return false;
      equations_.solve(residuals_, step_);
      trial_.x = here_.x;
      for (int j = 0; j < n_; ++j) trial_.x[j] -= step_[j];
      if (pass == kPasses) return true;
      trial_.values = here_.values;
      const int end = options_->targets_are_limits ? system_.tape.outputs() : system_.constraints();
      for (int row = system_.equalities; row < end; ++row) {
        trial_.values[row] -= std::inner_product(step_.begin(), step_.end(), gradient(row), 0.0);
      }
      if (!select_rows(trial_)) return true;
      form();
    }
  }

  /// Raises the damping until a step lowers the cost.
  bool take_step(double& damping) {
    constexpr int kMostAttempts = 24, kGentleAttempts = 3;
    constexpr double kLargestDamping = 1e12;
    const auto growth = [](int attempt) { return attempt <= kGentleAttempts ? 3 : 10; };
    for (int attempt = 1; attempt <= kMostAttempts && damping < kLargestDamping; damping *= growth(attempt++)) {
      if (!propose(damping)) continue;
      evaluate(trial_);
      if (trial_.cost > 1e-3 * here_.cost) correct();
      if (trial_.cost < here_.cost) {
        std::swap(here_, trial_);
        damping = std::max(std::min(damping / 4, 10 * std::sqrt(here_.cost)), 1e-20);
        return true;
      }
      if (here_.largest <= kSolved / 10) break;  // at the level of rounding
    }
    return false;
  }

  // Solutions lie in long curved valleys. What the linear model missed at the trial point is the curvature along
  // the step, and a second solve with the same factors bends the step to follow it: geodesic acceleration
  // (Transtrum and Sethna, arXiv:1201.5885).
  void correct() {
    equations_.multiply(step_, missed_);
    for (size_t k = 0; k < rows_.size(); ++k) missed_[k] += rows_[k].at(trial_) - residuals_[k];
    equations_.solve(missed_, correction_);
    double step = 0, correction = 0;
    for (int j = 0; j < n_; ++j) step += step_[j] * step_[j], correction += correction_[j] * correction_[j];
    if (!(correction < 0.5 * step)) return;
    for (int j = 0; j < n_; ++j) trial_.x[j] -= correction_[j];
    evaluate(trial_);
  }

  const std::vector<Variable>& variables_;
  const ResidualSystem& system_;
  const Options* options_ = nullptr;
  Evaluator<double> evaluator_;
  int n_;
  Iterate here_, trial_;
  std::vector<Row> rows_, previous_rows_;
  Point jacobian_, residuals_, step_, missed_, correction_, unit_;
  NormalEquations equations_;
};

LeastSquares::LeastSquares(const std::vector<Variable>& variables, const ResidualSystem& system)
    : solver_(std::make_unique<Solver>(variables, system)) {}
LeastSquares::LeastSquares(LeastSquares&&) noexcept = default;
LeastSquares::~LeastSquares() = default;

double LeastSquares::rounding_at(const Point& x) {
  constexpr double kModerate = 10, kMostGrowth = 500;  // beyond it, points on their way to infinity would pass
  double largest = 0;
  for (const double value : x) largest = std::max(largest, std::abs(value));
  return kSolved * std::clamp(std::pow(largest / kModerate, 2), 1.0, kMostGrowth);
}

LeastSquares::Summary LeastSquares::solve(Point& x, const Options& options, const StopCheck& stop) {
  return solver_->solve(x, options, stop);
}

void LeastSquares::descend(Point& x, Options options, const StopCheck& stop) {
  options.max_iterations = 200;
  options.patience = 10;
  options.progress = 0.99;
  for (; options.extra_weight > 3e-3; options.extra_weight /= 3, options.damping = 1e-6) solve(x, options, stop);
}

}  // namespace stagecraft
